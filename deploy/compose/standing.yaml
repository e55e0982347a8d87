# A standing farm: docker compose -f standing.yaml up --detach --scale worker=3
# Files in the folder SWEEP_FOLDER are submitted as /sweeps/FILE: see docs/farm.md.
# SLOTFARM_ALLOW lists the programs that workers may run, such as sh,/sweeps/solver.

x-service: &service
  image: ${SLOTFARM_IMAGE:-slotfarm}
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  # A run gets its folder here, and may start a program in it.
  tmpfs: ["/tmp:exec,mode=1777"]

services:
  coordinator:
    <<: *service
    # The key and the admin secret stay in /data, which no worker mounts.
    command:
      - coordinator
      - --stay
      - --listen=0.0.0.0:7878
      - --advertise=coordinator
      - --access-copy=/access/farm.access
      - --web=0.0.0.0:8080
    ports: ["127.0.0.1:${WEB_PORT:-8080}:8080"]
    volumes:
      - results:/data
      - access:/access
      - ${SWEEP_FOLDER:-.}:/sweeps:ro
    healthcheck:
      test: [CMD, /usr/local/bin/slotfarm, health, --connect=127.0.0.1:7878]
      interval: 10s
      start_period: 2m

  worker:
    <<: *service
    command: [worker, --access=/access/farm.access, --idle-timeout=1h]
    volumes:
      - access:/access:ro
      - ${SWEEP_FOLDER:-.}:/sweeps:ro
    environment:
      SLOTFARM_ALLOW: ${SLOTFARM_ALLOW:-}
    depends_on: [coordinator]

volumes:
  results:
  access:
