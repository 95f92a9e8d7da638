namespace EvAgents.Model.Grid;

/// <summary>The shape of a feeder, found from its list of lines without recursion. Refuses loops and islands.</summary>
internal sealed class FeederTree
{
    public FeederTree(FeederData data)
    {
        Substations = data.Substations.Count > 0 ? data.Substations
            : data.Lines.Count > 0 ? [new Substation(data.Lines[0].From)]
            : throw new InvalidInputException("The feeder has no lines.");
        Dictionary<string, List<Line>> linesAt = LinesByBus(data.Lines, Substations);

        int count = linesAt.Count;
        Ids = new string[count];
        Parents = new int[count];
        Lines = new Line?[count];
        Indices = new Dictionary<string, int>(count, StringComparer.Ordinal);
        foreach (Substation substation in Substations)
        {
            Number(substation, linesAt);
        }

        if (Indices.Count < count)
        {
            string[] island = [.. linesAt.Keys.Where(bus => !Indices.ContainsKey(bus))];
            throw new InvalidFeederException(
                $"Buses {Lists.Some(island)} form an island: no line joins them to a substation.", linesAt[island[0]][0]);
        }

        PathResistancesOhm = new double[count];
        for (int bus = 0; bus < count; bus++)
        {
            PathResistancesOhm[bus] = Lines[bus] is { } line ? PathResistancesOhm[Parents[bus]] + line.ResistanceOhm : 0;
        }

        SubtreeEnds = [.. Enumerable.Range(1, count)];
        for (int bus = count - 1; bus >= 0; bus--)
        {
            if (Parents[bus] != Feeder.NoParent)
            {
                SubtreeEnds[Parents[bus]] = Math.Max(SubtreeEnds[Parents[bus]], SubtreeEnds[bus]);
            }
        }
    }

    public IReadOnlyList<Substation> Substations { get; }

    public string[] Ids { get; }

    public Dictionary<string, int> Indices { get; }

    public int[] Parents { get; }

    public Line?[] Lines { get; }

    public double[] PathResistancesOhm { get; }

    public int[] SubtreeEnds { get; }

    private static Dictionary<string, List<Line>> LinesByBus(IReadOnlyList<Line> lines, IReadOnlyList<Substation> substations)
    {
        var linesAt = new Dictionary<string, List<Line>>(StringComparer.Ordinal);
        foreach (Line line in lines)
        {
            if (string.IsNullOrWhiteSpace(line.From) || string.IsNullOrWhiteSpace(line.To))
            {
                throw new InvalidFeederException("A line needs a bus at each end.", line);
            }

            if (line.From == line.To)
            {
                throw new InvalidFeederException($"Line {line.From}–{line.To} is a loop: it starts and ends at the same bus.", line);
            }

            foreach (string end in (ReadOnlySpan<string>)[line.From, line.To])
            {
                linesAt.TryAdd(end, []);
                linesAt[end].Add(line);
            }
        }

        // A substation may stand alone beside others, but if none is on a line then its id is a slip.
        if (lines.Count > 0 && !substations.Any(substation => linesAt.ContainsKey(substation.Bus)))
        {
            throw new InvalidFeederException($"The root '{substations[0].Bus}' is not a bus of any line.", substations[0]);
        }

        foreach (Substation substation in substations)
        {
            linesAt.TryAdd(substation.Bus, []);
        }

        return linesAt;
    }

    private void Number(Substation substation, Dictionary<string, List<Line>> linesAt)
    {
        if (Indices.TryGetValue(substation.Bus, out int known))
        {
            string[] path = [.. PathToRoot(known).Select(bus => Ids[bus])];
            throw new InvalidFeederException(
                path.Length == 1
                    ? $"Substation {substation.Bus} is listed twice."
                    : $"Substations {path[0]} and {path[^1]} feed each other through buses {Lists.Some(path)}, " +
                        "which is a loop. Open one line.",
                substation);
        }

        var pending = new Stack<(string Id, int Parent, Line? Line)>();
        pending.Push((substation.Bus, Feeder.NoParent, null));
        while (pending.TryPop(out (string Id, int Parent, Line? Line) next))
        {
            int bus = Indices.Count;
            if (!Indices.TryAdd(next.Id, bus))
            {
                throw Loop(next.Line!, next.Parent, Indices[next.Id]);
            }

            (Ids[bus], Parents[bus], Lines[bus]) = next;
            List<Line> lines = linesAt[next.Id];
            int arrivedBy = lines.FindIndex(line => ReferenceEquals(line, next.Line));
            for (int i = lines.Count - 1; i >= 0; i--)
            {
                if (i != arrivedBy)
                {
                    pending.Push((lines[i].From == next.Id ? lines[i].To : lines[i].From, bus, lines[i]));
                }
            }
        }
    }

    private InvalidFeederException Loop(Line closingLine, int oneEnd, int otherEnd)
    {
        List<int> up = [.. PathToRoot(oneEnd)];
        HashSet<int> onUp = [.. up];
        int junction = PathToRoot(otherEnd).First(onUp.Contains);
        IEnumerable<int> down = PathToRoot(otherEnd).TakeWhile(bus => bus != junction).Reverse();
        string[] ring = [.. up.Take(up.IndexOf(junction) + 1).Concat(down).Select(bus => Ids[bus])];
        return new InvalidFeederException(
            $"Line {closingLine.From}–{closingLine.To} closes a loop through buses {Lists.Some(ring)}. " +
            "A feeder must be radial: open one line.",
            closingLine);
    }

    private IEnumerable<int> PathToRoot(int start)
    {
        for (int bus = start; bus != Feeder.NoParent; bus = Parents[bus])
        {
            yield return bus;
        }
    }
}
