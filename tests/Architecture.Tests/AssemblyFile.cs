using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace EvAgents.Architecture.Tests;

/// <summary>
/// What a compiled assembly hides and what it uses, from its metadata. A type is written <c>System.IO.File</c>, a field
/// <c>Type::Name</c>, and a method <c>Type::Name(2)</c>, with the number of its parameters.
/// </summary>
internal sealed class AssemblyFile
{
    // Valid only while the constructor has the file open.
    private readonly MetadataReader _metadata;

    public AssemblyFile(string path)
    {
        using var file = new PEReader(File.OpenRead(path));
        _metadata = file.GetMetadataReader();
        Uses = [.. _metadata.TypeReferences.Select(type => NameOf(type)), .. _metadata.MemberReferences.Select(NameOf)];
        foreach (TypeDefinitionHandle type in _metadata.TypeDefinitions)
        {
            ReadInternals(type);
        }
    }

    /// <summary>The types and members of other assemblies that it refers to.</summary>
    public HashSet<string> Uses { get; }

    /// <summary>Its types and members that are not public.</summary>
    public HashSet<string> Internals { get; } = [];

    /// <summary>Its constants and enum values that are not public, as source code writes them. A use of one leaves no metadata.</summary>
    public HashSet<string> InternalConstants { get; } = [];

    private void ReadInternals(TypeDefinitionHandle handle)
    {
        TypeDefinition type = _metadata.GetTypeDefinition(handle);
        string name = NameOf(handle);

        // The compiler and the test framework generate types of the same name in many assemblies.
        if (!name.StartsWith("EvAgents.", StringComparison.Ordinal))
        {
            return;
        }

        bool hidden = (type.Attributes & TypeAttributes.VisibilityMask) is not (TypeAttributes.Public or TypeAttributes.NestedPublic);
        if (hidden)
        {
            Internals.Add(name);
        }

        Internals.UnionWith(type.GetMethods().Select(_metadata.GetMethodDefinition)
            .Where(method => (method.Attributes & MethodAttributes.MemberAccessMask)
                is MethodAttributes.Assembly or MethodAttributes.FamANDAssem)
            .Select(method => MemberName(name, method.Name, method.Signature)));
        foreach (FieldDefinition field in type.GetFields().Select(_metadata.GetFieldDefinition))
        {
            if (hidden || (field.Attributes & FieldAttributes.FieldAccessMask) == FieldAttributes.Assembly)
            {
                _ = field.Attributes.HasFlag(FieldAttributes.Literal)
                    ? InternalConstants.Add($"{_metadata.GetString(type.Name)}.{_metadata.GetString(field.Name)}")
                    : Internals.Add(MemberName(name, field.Name, field.Signature));
            }
        }
    }

    private string NameOf(MemberReferenceHandle handle)
    {
        MemberReference member = _metadata.GetMemberReference(handle);
        return MemberName(NameOf(member.Parent), member.Name, member.Signature);
    }

    private string MemberName(string type, StringHandle name, BlobHandle signature)
    {
        BlobReader blob = _metadata.GetBlobReader(signature);
        SignatureHeader header = blob.ReadSignatureHeader();
        if (header.IsGeneric)
        {
            blob.ReadCompressedInteger();
        }

        return $"{type}::{_metadata.GetString(name)}" + (header.Kind == SignatureKind.Method ? $"({blob.ReadCompressedInteger()})" : "");
    }

    private string NameOf(EntityHandle type)
    {
        switch (type.Kind)
        {
            case HandleKind.TypeDefinition:
                TypeDefinition defined = _metadata.GetTypeDefinition((TypeDefinitionHandle)type);
                string scope = defined.IsNested ? NameOf(defined.GetDeclaringType()) : _metadata.GetString(defined.Namespace);
                return Qualified(scope, defined.Name);
            case HandleKind.TypeReference:
                TypeReference used = _metadata.GetTypeReference((TypeReferenceHandle)type);
                bool nested = used.ResolutionScope.Kind == HandleKind.TypeReference;
                return Qualified(nested ? NameOf(used.ResolutionScope) : _metadata.GetString(used.Namespace), used.Name);
            case HandleKind.TypeSpecification:
                BlobReader blob = _metadata.GetBlobReader(_metadata.GetTypeSpecification((TypeSpecificationHandle)type).Signature);
                bool generic = blob.ReadSignatureTypeCode() == SignatureTypeCode.GenericTypeInstance
                    && blob.ReadSignatureTypeCode() == SignatureTypeCode.TypeHandle;
                return generic ? NameOf(blob.ReadTypeHandle()) : "";
            default:
                return "";
        }
    }

    private string Qualified(string scope, StringHandle name) => $"{scope}.{_metadata.GetString(name)}";
}
