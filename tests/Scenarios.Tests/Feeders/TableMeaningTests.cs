using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

/// <summary>A column that would change the result is used or refused.</summary>
public sealed class TableMeaningTests : IDisposable
{
    private const string Cable = "from,to,r_ohm,x_ohm\n1,2,0.4,0.2";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("bus0,bus1,R (ohm),X (ohm)\n1,2,0.4,0.2")]
    [InlineData("bus2,bus1,R0 (ohm),R1 (ohm),X1 in mΩ\n2,1,9,0.4,200")]
    [InlineData("from,to,Length (ft),R (ohm/mile),X (ohms per 1000 ft)\n1,2,2640,0.8,0.0757575758")]
    [InlineData("from,to,Length (mi),R (mΩ/m),X (ohm/100m)\n1,2,0.6213711922,0.4,0.02")]
    [InlineData("from,to,length_km,r_ohm_per_km,x_ohm_per_km,parallel\n1,2,2,0.6,0.3,3")]
    [InlineData("from,to,r (pu),x (p.u.)\n1,2,0.25,0.125")]
    [InlineData("from,to,R,X,Length,Size\n,,ohm/km,ohm/km,m,mm2\n1,2,0.8,0.4,500,95")]
    [InlineData("from,to,r_ohm,x_ohm,tap,phases,Loss (kW),Length,Load (%),kV\n1,2,0.4,0.2,1,ABC,3,70,55,0.415\n\nSource: site survey")]
    [InlineData("A,B,R,X,Length,Tap\n1,2,0.8,0.4,500,2", "A=from", "b=to", "R=ohm/km", "X=x_ohm_per_km", "Length=m", "Tap=ignore")]
    public void Each_table_gives_the_same_cable(string lines, params string[] columns)
    {
        Line line = Assert.Single(Load(lines, columns: columns).Network.Feeder.Data.Lines);

        Assert.Equal(("1", "2", 0.4, 0.2), (line.From, line.To, Math.Round(line.ResistanceOhm, 8), Math.Round(line.ReactanceOhm, 8)));
    }

    [Theory]
    [InlineData("Bus,P (W),Q (var),Unit\n2,80000,60000,W")]
    [InlineData("Bus,Status,P (kW),Q (kvar)\n2,1.0,80,60\n2,0,30,10\n9,off,1,1")]
    [InlineData("bus,p_mw,q_mvar,scaling,in_service,const_z_percent,sn_mva,type\n2,0.16,0.12,0.5,True,0.0,1,wye")]
    [InlineData("Bus,S (kVA),pf\n2,100,0.8")]
    [InlineData("Bus,Load,P (kW),S (kVA),Count\n2,7,20,25,4")]
    [InlineData("Bus,Pd (kW),Qd (kvar),Pg (kW),Qc (kvar)\n2,100,90,20,30")]
    [InlineData("Bus,P,Q\n2,0.08,0.06", "P=MW", "Q=Mvar")]
    public void Each_table_gives_the_same_load(string loads, params string[] columns)
    {
        Load load = Assert.Single(Load(Cable, loads, columns).Network.Feeder.Data.Loads);

        Assert.Equal(("2", 80, 60), (load.Bus, Math.Round(load.ActiveKw, 8), Math.Round(load.ReactiveKvar, 8)));
    }

    [Theory]
    [InlineData("Tap ratio", "1.025", "no transformers")]
    [InlineData("Phases", "B", "three phases")]
    [InlineData("Rating", "250", "--column 'Rating=kVA'")]
    [InlineData("Summer rating (A)", "250", "--column 'Summer rating (A)=ignore'")]
    [InlineData("g_us_per_km", "2", "would change the result")]
    [InlineData("Cables (parallel)", "2", "name it 'parallel'")]
    [InlineData("vn_kv", "20", "one voltage level")]
    [InlineData("Current (A)", "250", "would change the result")]
    [InlineData("Switch position", "Open", "name it 'in_service'")]
    [InlineData("Status", "planned", "neither on nor off")]
    public void A_column_of_lines_that_cannot_be_used_is_refused_unless_it_is_ignored(string name, string cell, string cause)
    {
        string lines = $"from,to,r_ohm,x_ohm,{name}\n1,2,0.4,0.2,{cell}";

        Refusal.Says(() => Load(lines), "lines.csv:2:", cause);
        Assert.Empty(Load(lines, columns: [$"{name}=ignore"]).Warnings);
    }

    [Theory]
    [InlineData("Q", "5", "--column 'Q=kvar'")]
    [InlineData("PV (kWp)", "9", "would change the result")]
    [InlineData("const_z_percent", "50", "constant power")]
    [InlineData("Coincidence factor", "0.4", "name it 'scaling'")]
    [InlineData("Type", "PV generator", "negative 'p_kw'")]
    [InlineData("Unit", "MW", "A column has one unit")]
    public void So_is_one_of_loads(string name, string cell, string cause) =>
        Refusal.Says(() => Load(Cable, $"bus,p_kw,{name}\n2,9,{cell}"), "loads.csv:2:", cause);

    [Fact]
    public void A_bare_quantity_is_refused_with_the_option_and_a_slip_in_the_option_too()
    {
        Refusal.Says(() => Load("from,to,R,X\n1,2,1,1"), "--column 'R=ohm' --column 'X=ohm'");
        Refusal.Says(() => Load("from,to,R (ohm/km),X (ohm/km),L\n1,2,1,1,1"), "--column 'L=km'");
        Refusal.Says(() => Load(Cable, columns: ["Lenght=m"]), "No table has a column 'Lenght'");
    }

    [Fact]
    public void Ratings_are_for_each_circuit_and_a_limit_for_all()
    {
        IReadOnlyList<Line> lines = Load("from,to,r_ohm,x_ohm,parallel,max_i_ka,df,limit_a\n1,2,1,1,2,0.2,0.5,\n2,3,1,1,2,0.2,1,250")
            .Network.Feeder.Data.Lines;

        Assert.Equal([200, 250], lines.Select(line => line.LimitA));
    }

    // An open cable rises to 1 / (1 − XB/2). Here X = 10 Ω and B = 2 mS.
    [Theory]
    [InlineData("B (mS)", "2")]
    [InlineData("B (µS/km)", "500")]
    [InlineData("c_nf_per_km", "1591.549431")]
    public void Line_charging_raises_the_voltage(string name, string cell) =>
        Assert.Equal(1 / 0.99, Load($"from,to,r_ohm,x_ohm,length_km,{name}\n1,2,0,10,4,{cell}").Voltages()["2"], 1e-8);

    [Theory]
    [InlineData(null, 20, "is read from 'P (kW)', 'Q (kvar)'")]
    [InlineData("bus,p_kw,q_kvar\n2,20,5", 20, "counts once")]
    [InlineData("bus,p_kw,q_kvar\n2,3,0", 23, "add up")]
    public void Loads_beside_the_lines_are_at_their_ends(string? loads, double kw, string warning)
    {
        Scenario scenario = Load("from,to,r_ohm,x_ohm,P (kW),Q (kvar)\n1,2,1,1,20,5\n2,3,1,1,,", loads);

        Assert.Equal(kw, scenario.Network.Feeder.Data.Loads.Where(load => load.Bus == "2").Sum(load => load.ActiveKw));
        Assert.Contains(warning, scenario.Warnings[^1]);
        Refusal.Says(() => Load("from,to,r_ohm,x_ohm,p_kw\n2,1,1,1,5\n3,1,1,1,5"), "lines.csv:3: A second line with a load ends at bus 1");
    }

    [Fact]
    public void The_rows_of_a_bus_add_up_unless_they_are_for_different_cases()
    {
        Refusal.Says(() => Load(Cable, "bus,p_kw,Year\n2,5,2024\n2,9,2030"), "loads.csv:3: Line 2 has bus 2 too, for another 'Year'");
        Assert.Contains("with another 'Owner'. All the rows of a bus add up", Load(Cable, "bus,p_kw,Owner\n2,5,A\n2,9,B").Warnings[^1]);
    }

    [Fact]
    public void Two_columns_that_disagree_are_named()
    {
        Scenario scenario = Load("from,to,r_ohm,x_ohm,R (ohm/km),length_km\n1,2,0.4,0.2,0.3,2", "bus,p_kw,q_kvar,pf\n2,80,10,0.8");

        Assert.Collection(
            scenario.Warnings,
            ohms => Assert.Contains("'r_ohm' gives 0.4, but 'R (ohm/km)' would give 0.6", ohms),
            kvar => Assert.Contains("'q_kvar' gives 10, but 'pf' would give 60", kvar));
    }

    [Fact]
    public void A_saved_scenario_keeps_what_was_said_of_the_columns()
    {
        ScenarioFile.Save(Load("from,to,R 1,x (pu)\n1,2,400,1", columns: ["R 1=mΩ"]), _folder.PathOf("s.yaml"));
        Line line = ScenarioFile.Load(_folder.PathOf("s.yaml")).Network.Feeder.Data.Lines[0];

        Assert.Equal((0.4, 1.6), (line.ResistanceOhm, Math.Round(line.ReactanceOhm, 9)));
    }

    private Scenario Load(string lines, string? loads = null, string[]? columns = null) => ScenarioFile.Load(
        _folder.Write("lines.csv", lines),
        new FeederOptions
        {
            BaseKv = 0.4,
            BaseMva = 0.1,
            Loads = loads is null ? null : _folder.Write("loads.csv", loads),
            Columns = columns?.Select(pair => pair.Split('=')).ToDictionary(pair => pair[0], pair => pair[1]),
        });
}
