using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Feeders.Matpower;

/// <summary>Evaluates the arithmetic that case files use, with MATLAB's precedence. Anything else is an error.</summary>
internal sealed class Expressions(Lexer tokens, Workspace workspace)
{
    private static readonly Dictionary<string, Func<double, double>> Functions = new()
    {
        ["sqrt"] = Math.Sqrt,
        ["abs"] = Math.Abs,
        ["exp"] = Math.Exp,
        ["log"] = Math.Log,
        ["sin"] = Math.Sin,
        ["cos"] = Math.Cos,
        ["tan"] = Math.Tan,
        ["asin"] = Math.Asin,
        ["acos"] = Math.Acos,
        ["atan"] = Math.Atan,
        ["sind"] = degrees => double.SinPi(degrees / 180),
        ["cosd"] = degrees => double.CosPi(degrees / 180),
        ["tand"] = degrees => double.TanPi(degrees / 180),
        ["acosd"] = cosine => double.AcosPi(cosine) * 180,
    };

    /// <summary>Evaluates the right side of an assignment.</summary>
    public Matrix Evaluate() => Range(default);

    /// <summary>Reads <c>(rows, columns)</c> after a variable, and gives the positions that it selects.</summary>
    public (int[] Rows, int[] Columns) Select(Matrix matrix)
    {
        tokens.Expect("(");
        int[] rows = Positions(matrix.Rows);
        if (!tokens.TryConsume(","))
        {
            throw tokens.Place.Error($"An index must be numbers of rows and columns, as in mpc.bus(:, PD). {CaseScript.Remedy}");
        }

        int[] columns = Positions(matrix.Columns);
        tokens.Expect(")");
        return (rows, columns);
    }

    private int[] Positions(int count)
    {
        Matrix indices = tokens.TryConsume(":") ? workspace.Build(1, count, (_, i) => i + 1, tokens.Place) : Range(new Context(End: count));
        workspace.SpendCellBudget(indices.Cells.Length, tokens.Place);
        return Array.ConvertAll(indices.Cells, index => double.IsInteger(index) && index >= 1 && index <= count
            ? (int)index - 1
            : throw tokens.Place.Error($"The index {NumberText.Write(index)} is not a whole number from 1 to {count}."));
    }

    private Matrix Range(Context context)
    {
        if (tokens.Depth > InputLimits.Nesting)
        {
            throw tokens.Place.Error($"The brackets are nested deeper than {InputLimits.Nesting} levels, the limit.");
        }

        Matrix first = Sum(context);
        if (!tokens.TryConsume(":"))
        {
            return first;
        }

        Matrix last = Sum(context);
        double count = first.IsScalar && last.IsScalar && !tokens.Is(":")
            ? Math.Max(0, Math.Floor(last.Cells[0] - first.Cells[0]) + 1)
            : throw tokens.Place.Error("A range must be from one number to another, without a step.");
        return workspace.Build(1, (int)Math.Min(count, int.MaxValue), (_, i) => first.Cells[0] + i, tokens.Place);
    }

    private Matrix Sum(Context context)
    {
        Matrix sum = Product(context);

        // Between square brackets, "1 -2" is two cells but "1 - 2" and "1-2" are one.
        while (tokens.Text is "+" or "-" && !(context.InBrackets && tokens.SpaceBefore && !tokens.SpaceAfter))
        {
            sum = Combine(sum, Signed(() => Product(context)), (a, b) => a + b);
        }

        return sum;
    }

    private Matrix Product(Context context)
    {
        Matrix product = Signed(() => Power(context));
        while (tokens.Text is "*" or "/" or ".*" or "./")
        {
            bool divide = tokens.Text[^1] == '/';
            bool byCell = tokens.Text[0] == '.';
            tokens.Advance();
            Matrix factor = Signed(() => Power(context));
            product = byCell || factor.IsScalar || (product.IsScalar && !divide)
                ? Combine(product, factor, (a, b) => divide ? a / b : a * b)
                : throw tokens.Place.Error("Matrix algebra is not supported. For cell by cell, write .* or ./.");
        }

        return product;
    }

    private Matrix Signed(Func<Matrix> operand)
    {
        bool negative = false;
        for (; tokens.Text is "+" or "-"; tokens.Advance())
        {
            negative ^= tokens.Is("-");
        }

        return negative ? Apply(operand(), value => -value) : operand();
    }

    private Matrix Power(Context context)
    {
        Matrix value = Primary(context);
        while (tokens.Text is "^" or ".^" or "'" && tokens.Kind == TokenKind.Symbol)
        {
            Matrix left = value;
            if (tokens.TryConsume("'"))
            {
                value = workspace.Build(left.Columns, left.Rows, (row, column) => left[column, row], tokens.Place);
                continue;
            }

            bool byCell = tokens.Is(".^");
            tokens.Advance();
            Matrix exponent = Signed(() => Primary(context));
            value = byCell || (left.IsScalar && exponent.IsScalar)
                ? Combine(left, exponent, Math.Pow)
                : throw tokens.Place.Error("Matrix algebra is not supported. For cell by cell, write .^.");
        }

        return value;
    }

    private Matrix Primary(Context context)
    {
        if (tokens.Kind == TokenKind.Number)
        {
            var number = new Matrix(tokens.Number);
            tokens.Advance();
            return number;
        }

        return tokens.Is("(") ? Parenthesized(context)
            : tokens.Is("[") ? MatrixLiteral.Read(tokens, workspace, () => Range(context with { InBrackets = true }))
            : Named(context);
    }

    private Matrix Parenthesized(Context context)
    {
        tokens.Expect("(");
        Matrix inner = Range(context with { InBrackets = false });
        tokens.Expect(")");
        return inner;
    }

    private Matrix Named(Context context)
    {
        Place place = tokens.Place;
        string name = tokens.ReadName();
        if (workspace.Find(name) is { } variable)
        {
            if (!tokens.Is("(") || (context.InBrackets && tokens.SpaceBefore))
            {
                return variable;
            }

            (int[] rows, int[] columns) = Select(variable);
            return workspace.Build(rows.Length, columns.Length, (row, column) => variable[rows[row], columns[column]], place);
        }

        return Functions.GetValueOrDefault(name) is { } function ? Apply(Parenthesized(context), function) : new Matrix(name switch
        {
            "size" => Size(context),
            "pi" => Math.PI,
            "Inf" or "inf" => double.PositiveInfinity,
            "NaN" or "nan" => double.NaN,
            "end" when context.End is { } end => end,
            _ => throw place.Error($"{Names.Quote(name)} is not a known variable or a supported function. {CaseScript.Remedy}"),
        });
    }

    private int Size(Context context)
    {
        tokens.Expect("(");
        Matrix matrix = Range(context with { InBrackets = false });
        tokens.Expect(",");
        int size = tokens.TryConsume("1") ? matrix.Rows : tokens.TryConsume("2") ? matrix.Columns : throw tokens.Unexpected();
        tokens.Expect(")");
        return size;
    }

    private Matrix Apply(Matrix matrix, Func<double, double> function) =>
        workspace.Build(matrix.Rows, matrix.Columns, (row, column) => function(matrix[row, column]), tokens.Place);

    private Matrix Combine(Matrix a, Matrix b, Func<double, double, double> operation)
    {
        return workspace.Build(
            Fit(a.Rows, b.Rows), Fit(a.Columns, b.Columns), (i, j) => operation(a.Broadcast(i, j), b.Broadcast(i, j)), tokens.Place);

        int Fit(int m, int n) => m == n || n == 1 ? m : m == 1 ? n : throw tokens.Place.Error("The sizes of the two sides differ.");
    }

    /// <param name="InBrackets">Whether a space separates cells.</param>
    /// <param name="End">What <c>end</c> stands for inside an index.</param>
    private readonly record struct Context(bool InBrackets = false, int? End = null);
}
