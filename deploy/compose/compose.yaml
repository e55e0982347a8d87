# SWEEP is a built-in sweep, or /sweeps/FILE for a file in the folder SWEEP_FOLDER.
# SLOTFARM_ALLOW lists the programs that workers may run, such as sh,/sweeps/solver.

x-service: &service
  image: ${SLOTFARM_IMAGE:-slotfarm}
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: on-failure:5
  # A run gets its folder here, and may start a program in it.
  tmpfs: ["/tmp:exec,mode=1777"]

services:
  coordinator:
    <<: *service
    command:
      - coordinator
      - ${SWEEP:-demo}
      - --db=/data/farm.db
      - --listen=0.0.0.0:7878
      - --advertise=coordinator
      - --access=/access/farm.access
      - --linger=10s
    volumes:
      - results:/data
      - access:/access
      - ${SWEEP_FOLDER:-.}:/sweeps:ro
    healthcheck:
      test: [CMD, /usr/local/bin/slotfarm, health, --access=/access/farm.access, --connect=127.0.0.1:7878]
      interval: 10s
      start_period: 2m

  worker:
    <<: *service
    command: [worker, --access=/access/farm.access, --fail-if-stopped]
    volumes:
      - access:/access:ro
      - ${SWEEP_FOLDER:-.}:/sweeps:ro
    environment:
      SLOTFARM_ALLOW: ${SLOTFARM_ALLOW:-}
    depends_on: [coordinator]

volumes:
  results:
  access:
