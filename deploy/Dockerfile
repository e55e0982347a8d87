# Build from the repository's root: docker build -f deploy/Dockerfile -t slotfarm .
ARG BUILD_IMAGE=rust:1.95-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
# The revision for `--version`, since the image gets no git history.
ARG SLOTFARM_REVISION
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /installed && mkdir /empty

FROM ${RUNTIME_IMAGE}
COPY --from=build /installed/bin/slotfarm /usr/local/bin/slotfarm
# A new volume takes its owner from the folder that it covers.
COPY --from=build --chown=10001:10001 /empty /data
COPY --from=build --chown=10001:10001 /empty /access
ENV XDG_CACHE_HOME=/data/cache
USER 10001:10001
WORKDIR /data
EXPOSE 7878
ENTRYPOINT ["/usr/local/bin/slotfarm"]
CMD ["--help"]
