using System.Numerics;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Feeders;

public sealed class MatpowerTests : IDisposable
{
    // On 1 MVA and 1 kV, so that one unit is 1 Ω and 1,000 kW.
    private const string Small = """
        function net = small   % any name will do for the case
        net.version = '2';
        net.baseMVA = 1;
        net.bus = [
            10  3  0    0    0  0  1  1  0  1  1  1.1  0.9;
            20  1  0.5  0.1  0  0  1  1  0  1  1  1.1  0.9;
            35  1  0.2 -0.1  0  0  1  1  0  1  1  1.1  0.9
        ];
        net.gen = [10, 0, 0, Inf, -Inf, 1.02, 1, 1];
        net.branch = [
            10  20  0.01  0.02  0  2  0  0  0  0  1;
            35  20  0.03  0.01  0  0  0  0  0  0  1;
            10  35  0.05  0.05  0  0  0  0  0  0  0;
        ];
        net.bus_name = { 'it''s 50% ]'; "b"; 'c' };
        define_constants;

        """;

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_plain_case_is_read()
    {
        FeederData data = Load(Small).Network.Feeder.Data;
        Assert.Equal([new Line("10", "20", 0.01, 0.02) { LimitKva = 2000 }, new Line("35", "20", 0.03, 0.01)], data.Lines);
        Assert.Equal([new Load("20", 500, 100), new Load("35", 200, -100)], data.Loads);
        Assert.Equal(new Substation("10", 1.02), Assert.Single(data.Substations));
    }

    [Theory]
    [InlineData("net.bus(2, PD) = -2^2 + 2^-1 * 3;", -2.5)]
    [InlineData("net.bus(2, PD) = 2^3^2 - 8/2/2 - -1", 63)]
    [InlineData("a = [1 -2]; b = [1 - 2]; c = [1-2, 4]; net.bus(2, PD) = a(1, 2) * 100 + b * 10 + c(1, end);", -206)]
    [InlineData("a = 3; b = [a (1)]; net.bus(2, PD) = b(1, 2);", 1)]
    [InlineData("net.bus(2:end, [PD QD]) = net.bus(2:end, [PD, QD]) ./ [2 4; 1 1]';", 0.25)]
    [InlineData("net.bus(:, PD) = [0 7 0];", 7)]
    [InlineData("pf = .8; net.bus(:, PD) = 5.*net.bus(:, PD) ... kVA\n * sin(acos(pf));", 1.5)]
    [InlineData("old = net.bus; net.bus(2, PD) = 9; net.bus(2, PD) = old(2, PD) * 1E+1;", 5)]
    [InlineData("[~, ~, ~, ~, ~, ~, P] = idx_bus(); net.bus(2, P) = sqrt(16);", 4)]
    [InlineData("%{\nnet.bus(2, PD) = 1;\n  %{\n%}\nnet.bus(2, PD) = 2;\n%}\n% net.bus(2, PD) = 3;", 0.5)]
    [InlineData("net.gencost = zeros(1, 7); net.gencost(1, :) = 2; net.names{2} = 'x'; disp('done')", 0.5)]
    [InlineData("n = size(net.bus, 1); net.bus(2:n, PD) = size(net.gen, 2) * tand(acosd(0.8)); clear n", 6)]
    [InlineData("return\nnet.bus(2, PD) = 1;", 0.5)]
    public void Statements_are_evaluated_as_MATLAB_does(string statements, double megawatts) =>
        Assert.Equal(1000 * megawatts, Load(Small + statements).Network.Feeder.Data.Loads[0].ActiveKw, 1e-9);

    [Theory]
    [InlineData("net = scale_load(2, net);", ":17: The statement with 'net' is not supported")]
    [InlineData("net.bus(:, PD) = rand(3, 1);", ":17: 'rand' is not a known variable")]
    [InlineData("k = find(net.bus(:, PD) > 0);\nnet.bus(k, PD) = 0;", ":17: 'find' is not a known variable")]
    [InlineData("for k = 1:3\n net.bus(k, PD) = 0;\nend", "The statement with 'for'")]
    [InlineData("if (1) net.bus(2, PD) = 0; end", "The statement with 'if'")]
    [InlineData("eval('net.bus(2, 3) = 0');", "The statement with 'eval'")]
    [InlineData("convert_units", "The statement with 'convert_units'")]
    [InlineData("net.('bus')(2, 3) = 0;", "The statement with 'net'")]
    [InlineData("[net, ok] = runpf(net);", "The statement with 'runpf'")]
    [InlineData("net.bus(2, PD) += 1;", "'+' is not understood")]
    [InlineData("net.bus(2, PD) = 1 + 2i;", "'2i' is not understood")]
    [InlineData("net.bus(2, PD) = 3 > 2;", "'>' is not understood")]
    [InlineData("net.branch(3, :) = [];", "deleting rows")]
    [InlineData("net.bus(4, PD) = 1;", "The index 4")]
    [InlineData("net.bus(:, PD) = net.bus(:, PD) * net.bus(:, QD);", "Matrix algebra")]
    [InlineData("net.gencost = [2 0 0;\nnet.bus(2, PD) = 1;", "never closed")]
    [InlineData("net.bus = [net.bus; 40 1 0 0];", ":17: This row has 4 cells")]
    [InlineData("net.bus(3, PD) = sqrt(-1);", ":7: 'PD' must be a finite number")]
    [InlineData("net.bus(3, BUS_I) = 20;", ":7: Bus 20 is repeated: line 6")]
    [InlineData("net.branch(2, F_BUS) = 36;", ":12: Unknown bus 36")]
    [InlineData("net.branch(2, BR_R) = -1;", ":12: Line 35–20: the resistance must be 0 or more")]
    [InlineData("net.branch(3, BR_STATUS) = 1;", ":13: Line 10–35 closes a loop")]
    [InlineData("net.branch(1, BR_STATUS) = 0; net.branch(3, [T_BUS BR_STATUS]) = [10 0];", "not a bus of any line")]
    [InlineData("net.branch(2, BR_STATUS) = 0;", ":7: A load is at bus '35', which no line reaches")]
    [InlineData("net.bus(1, BUS_TYPE) = PQ;", "no reference bus")]
    [InlineData("net.bus = net.bus(:, 1:4);", "has 4 columns")]
    [InlineData("net.baseMVA = 0;", "'baseMVA' above 0")]
    [InlineData("net.bus = 1:1e12;", "the limit")]
    public void What_is_not_understood_is_never_skipped(string statements, string message) =>
        Refusal.Says(() => Load(Small + statements), "small.m", message);

    [Fact]
    public void Files_that_would_take_unbounded_work_are_refused()
    {
        Refusal.Says(() => Load(Small + string.Concat(Enumerable.Repeat("net.bus = [net.bus; net.bus];\n", 60))), "the limit");
        Refusal.Says(() => Load(Small + "net.bus = " + new string('(', 100_000)), "deeper than 32 levels");
        Refusal.Says(() => Load(Small + "net.bus = " + new string('[', 100_000)), "deeper than 32 levels");
    }

    [Theory]
    [InlineData(10, 20)]
    [InlineData(20, 10)]
    public void Taps_shunts_and_charging_satisfy_the_branch_equations(int from, int to)
    {
        // With only admittances at bus 20, its voltage follows from the branch's admittance matrix alone.
        Scenario scenario = Load(Small + $"""
            net.baseMVA = 10;
            net.bus(2:3, [BUS_TYPE PD QD GS BS]) = [PQ 0 0 3 1; NONE 1 1 0 0];
            net.branch(1, [F_BUS T_BUS BR_R BR_X BR_B TAP SHIFT]) = [{from} {to} 0.05 0.2 0.3 0.95 30];
            """);
        Complex series = 1 / new Complex(0.05, 0.2);
        Complex own = ((series + new Complex(0, 0.15)) / (from == 20 ? 0.95 * 0.95 : 1)) + new Complex(0.3, 0.1);
        Assert.Equal((1.02 * series / 0.95 / own).Magnitude, scenario.Voltages()["20"], 1e-9);
    }

    [Fact]
    public void Parallel_branches_become_one_that_is_full_when_either_is()
    {
        Line line = Load(Small + "net.branch = [net.branch; 20 10 0.03 0.06 0 0.5 0 0 0 0 1];").Network.Feeder.Data.Lines[0];
        Assert.Equal(0.0075, line.ResistanceOhm, 1e-12);
        Assert.Equal(0.015, line.ReactanceOhm, 1e-12);
        Assert.Equal(2000, line.LimitKva!.Value, 1e-9);
    }

    [Fact]
    public void A_generator_is_a_negative_load_unless_it_controls_the_voltage()
    {
        const string Generator = "net.gen = [net.gen; 35 0.3 0.1 1 -1 1 1 1];";
        Assert.Contains(new Load("35", -300, -100), Load(Small + Generator).Network.Feeder.Data.Loads);
        Refusal.Says(() => Load(Small + Generator + "net.bus(3, BUS_TYPE) = PV;"), ":7: At bus 35: a voltage-controlled bus");
        Assert.Equal(2, Load(Small + Generator + "net.bus(3, BUS_TYPE) = PV; net.gen(2, 8) = 0;").Network.Feeder.Data.Loads.Count);
    }

    [Fact]
    public void A_version_1_case_is_read()
    {
        string text = Small.Replace("function net", "function [baseMVA, bus, gen, branch]", StringComparison.Ordinal);
        Assert.Equal(Load(Small).Voltages(), Load(text.Replace("net.", "", StringComparison.Ordinal)).Voltages());
    }

    [Fact]
    public void One_line_of_100_000_buses_loads()
    {
        IEnumerable<int> buses = Enumerable.Range(2, 99_999);
        Scenario scenario = Load($"""
            mpc.baseMVA = 1;
            mpc.bus = [1 3 0 0 0 0 1 1 0 10; {string.Join('\n', buses.Select(bus => $"{bus} 1 0.01 0 0 0 1 1 0 10"))}];
            mpc.branch = [{string.Join('\n', buses.Select(bus => $"{bus - 1} {bus} 1e-7 0 0 0 0 0 0 0 1"))}];
            mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;
            """);

        // An evenly spread load drops half as much as the same at the far end: 1 MW through 0.01 pu.
        Assert.Equal(1 - 0.005, scenario.Voltages()["100000"], 5e-5);
    }

    [Fact]
    public void A_damaged_case_is_read_or_refused_but_never_crashes() => Damage.IsSurvived(
        Small + "net.bus(2:end, [PD QD]) = net.bus(2:3, 3:4)' .^ 2 / sqrt(4);\n", "[](){};,:'\"%.-^*=e0 \n", count: 700, Load);

    private Scenario Load(string text) => FeederFile.Load(_folder.Write("small.m", text));
}
