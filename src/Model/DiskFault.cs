namespace EvAgents.Model;

/// <summary>Tells a disk that is full, read-only or failing, which the live service rides out, from a mistake in a path.</summary>
internal static class DiskFault
{
    // On Unix the code is errno: EIO, ENOSPC, EROFS, and EDQUOT on macOS and on Linux.
    private static readonly int[] UnixCodes = [5, 28, 30, 69, 122];

    // ERROR_WRITE_PROTECT, ERROR_HANDLE_DISK_FULL, ERROR_DISK_FULL and ERROR_IO_DEVICE.
    private static readonly int[] WindowsCodes = [19, 39, 112, 1117];

    public static bool Is(Exception error) =>
        error is IOException &&
        (OperatingSystem.IsWindows() ? WindowsCodes.Contains(error.HResult & 0xFFFF) : UnixCodes.Contains(error.HResult));
}
