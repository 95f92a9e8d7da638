using System.Text.Json;
using System.Text.Json.Nodes;
using EvAgents.Service;
using Json.Schema;

namespace EvAgents.Live.Tests.Service;

/// <summary>Holds real answers against the OpenAPI document.</summary>
internal static class OpenApi
{
    public static JsonNode Document => JsonNode.Parse(ServiceRoutes.OpenApiJson)!;

    /// <summary>Asserts that the status, the content type and every key of the body are as documented, and returns the body.</summary>
    public static async Task<string> CheckAsync(HttpResponseMessage response, string route)
    {
        string method = response.RequestMessage!.Method.Method.ToLowerInvariant();
        string body = await response.Content.ReadAsStringAsync();
        JsonNode document = Document;
        JsonNode? described = document["paths"]![route]![method]!["responses"]![$"{(int)response.StatusCode}"];
        Assert.True(described is not null, $"{response.StatusCode} is not documented for {route}: {body}");
        described = described["$ref"] is { } shared ? document["components"]!["responses"]![$"{shared}".Split('/')[^1]]! : described;

        string? type = response.Content.Headers.ContentType?.MediaType;
        Assert.Equal(described["content"]?.AsObject().Single().Key, type);
        if (type is not null && described["content"]![type]!["schema"]!["$ref"] is { } schema)
        {
            Assert.True(Fits(body, $"{schema}".Split('/')[^1]), $"This is no {schema}: {body}");
        }

        return body;
    }

    /// <summary>Stricter than the document, which leaves room for later keys: here an undocumented key does not fit.</summary>
    public static bool Fits(string json, string schemaName)
    {
        JsonObject schemas = Document["components"]!["schemas"]!.AsObject();
        foreach ((_, JsonNode? each) in schemas)
        {
            each!["additionalProperties"] = false;
        }

        string text = $$"""{"$ref": "#/$defs/{{schemaName}}", "$defs": {{schemas}}}""".Replace("#/components/schemas/", "#/$defs/");
        var options = new BuildOptions { Dialect = Dialect.Draft202012, SchemaRegistry = new() };
        return JsonSchema.FromText(text, options).Evaluate(JsonElement.Parse(json)).IsValid;
    }
}
