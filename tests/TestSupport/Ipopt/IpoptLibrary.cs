using System.Runtime.InteropServices;

namespace EvAgents.TestSupport.Ipopt;

/// <summary>The part of Ipopt's C interface (IpStdCInterface.h) that the comparison needs.</summary>
internal static unsafe partial class IpoptLibrary
{
    public const string Name = "ipopt";

    public delegate int Objective(int n, double* x, int isNew, double* value, nint user);

    public delegate int Constraints(int n, double* x, int isNew, int m, double* values, nint user);

    public delegate int Jacobian(int n, double* x, int isNew, int m, int entries, int* rows, int* columns, double* values, nint user);

    public delegate int Hessian(
        int n, double* x, int isNew, double objectiveFactor, int m, double* multipliers, int areNew,
        int entries, int* rows, int* columns, double* values, nint user);

    [LibraryImport(Name)]
    public static partial nint CreateIpoptProblem(
        int n, double[] lowest, double[] highest, int m, double[] lowestConstraint, double[] highestConstraint,
        int jacobianEntries, int hessianEntries, int firstIndex,
        Objective objective, Constraints constraints, Objective gradient, Jacobian jacobian, Hessian hessian);

    [LibraryImport(Name)]
    public static partial void FreeIpoptProblem(nint problem);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial byte AddIpoptStrOption(nint problem, string key, string value);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial byte AddIpoptNumOption(nint problem, string key, double value);

    [LibraryImport(Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial byte AddIpoptIntOption(nint problem, string key, int value);

    [LibraryImport(Name)]
    public static partial int IpoptSolve(
        nint problem, [In, Out] double[] x, nint constraints, nint objective, nint multipliers, nint lower, nint upper, nint user);
}
