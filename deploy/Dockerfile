# From the repository's root: docker build -f deploy/Dockerfile -t evagents .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/Cli --configuration Release --use-current-runtime --no-self-contained --output /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /app /app
RUN mkdir /data && chown 1654 /data
USER 1654
VOLUME /data
# Chargers and operators; other members.
EXPOSE 8080 2551
ENTRYPOINT ["dotnet", "/app/evagents.dll"]
