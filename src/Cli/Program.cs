using System.Globalization;
using System.Text;
using EvAgents.Cli.Shell;

// The parser reads numbers by the current culture, and under nl-NL would take 0.5 for 5.
CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);

using var interruption = new Interruption();
return await CommandLine.RunAsync(args, Console.Out, Console.Error, interruption.Token);
