using System.Text;

namespace EvAgents.Scenarios.Input;

/// <summary>
/// Joins European letters to accents that are stored apart, as macOS does, so that names which look the same are the same.
/// <see cref="string.Normalize()"/> does nothing in a program that runs without the system's locale data.
/// </summary>
internal static class Accents
{
    // For each accent, pairs of a bare letter and the letter with that accent.
    private static readonly Dictionary<char, string> Pairs = new()
    {
        ['\u0300'] = "AÀEÈIÌOÒUÙaàeèiìoòuù",
        ['\u0301'] = "AÁEÉIÍOÓUÚYÝaáeéiíoóuúyýCĆcćLĹlĺNŃnńRŔrŕSŚsśZŹzź",
        ['\u0302'] = "AÂEÊIÎOÔUÛaâeêiîoôuûCĈcĉGĜgĝHĤhĥJĴjĵSŜsŝWŴwŵYŶyŷ",
        ['\u0303'] = "AÃNÑOÕaãnñoõIĨiĩUŨuũ",
        ['\u0304'] = "AĀaāEĒeēIĪiīOŌoōUŪuū",
        ['\u0306'] = "AĂaăEĔeĕGĞgğIĬiĭOŎoŏUŬuŭИЙий",
        ['\u0307'] = "CĊcċEĖeėGĠgġIİZŻzż",
        ['\u0308'] = "AÄEËIÏOÖUÜaäeëiïoöuüyÿYŸЕЁеё",
        ['\u030a'] = "AÅaåUŮuů",
        ['\u030b'] = "OŐoőUŰuű",
        ['\u030c'] = "CČcčDĎdďEĚeěLĽlľNŇnňRŘrřSŠsšTŤtťZŽzž",
        ['\u0327'] = "CÇcçGĢgģKĶkķLĻlļNŅnņRŖrŗSŞsşTŢtţ",
        ['\u0328'] = "AĄaąEĘeęIĮiįUŲuų",
    };

    public static string Join(string text)
    {
        if (!text.AsSpan().ContainsAnyInRange('\u0300', '\u036f'))
        {
            return text;
        }

        var joined = new StringBuilder();
        foreach (char next in text)
        {
            if (joined.Length > 0 && Pairs.TryGetValue(next, out string? pairs)
                && pairs.IndexOf(joined[^1], StringComparison.Ordinal) is int at && at % 2 == 0)
            {
                joined[^1] = pairs[at + 1];
            }
            else
            {
                joined.Append(next);
            }
        }

        return joined.ToString();
    }
}
