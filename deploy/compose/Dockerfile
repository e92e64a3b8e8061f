# From the repository's root: docker build -f deploy/compose/Dockerfile -t sbvrp .
ARG BUILD_IMAGE=rust:1-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
LABEL sbvrp.stage=build
# A program in the build context to use in place of compiling, such as `sbvrp` in a release archive.
ARG PREBUILT=
# The commit that runs will name as their build, as the build context has no repository.
ARG SBVRP_COMMIT=
WORKDIR /source
COPY . .
RUN if [ -n "$PREBUILT" ]; then cp "$PREBUILT" /sbvrp; \
    else scripts/setup && cargo build --release --locked && cp target/release/sbvrp /sbvrp; fi

FROM ${RUNTIME_IMAGE}
COPY --from=build /sbvrp /usr/local/bin/sbvrp
# Volumes mounted here start with these permissions, so that any user id can write to them.
RUN install -d -m 1777 /data /out /access /secret
USER 65532:65532
WORKDIR /data
ENTRYPOINT ["sbvrp"]
