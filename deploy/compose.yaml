# Three members on one machine. docs/reference/operations.md says how to make certs/ and secrets.env first.
name: evagents

x-member: &member
  build: {context: .., dockerfile: deploy/Dockerfile}
  env_file: secrets.env
  # A member that the cluster has downed, or that is stuck outside it, exits, and must be started again.
  restart: unless-stopped
  stop_grace_period: 30s

services:
  node1:
    <<: *member
    command: >-
      node /config/scenario.yaml --address node1:2551 --bind 0.0.0.0:2551 --seeds node1:2551,node2:2551,node3:2551
      --tls /tls --urls http://0.0.0.0:8080 --data /data
    ports: ["127.0.0.1:8081:8080"]
    volumes: ["./scenario.yaml:/config/scenario.yaml:ro", "./certs/node1:/tls:ro", "data1:/data"]

  node2:
    <<: *member
    command: >-
      node /config/scenario.yaml --address node2:2551 --bind 0.0.0.0:2551 --seeds node1:2551,node2:2551,node3:2551
      --tls /tls --urls http://0.0.0.0:8080 --data /data
    ports: ["127.0.0.1:8082:8080"]
    volumes: ["./scenario.yaml:/config/scenario.yaml:ro", "./certs/node2:/tls:ro", "data2:/data"]

  node3:
    <<: *member
    command: >-
      node /config/scenario.yaml --address node3:2551 --bind 0.0.0.0:2551 --seeds node1:2551,node2:2551,node3:2551
      --tls /tls --urls http://0.0.0.0:8080 --data /data
    ports: ["127.0.0.1:8083:8080"]
    volumes: ["./scenario.yaml:/config/scenario.yaml:ro", "./certs/node3:/tls:ro", "data3:/data"]

volumes:
  data1:
  data2:
  data3:
