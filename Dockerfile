FROM golang:1.26 AS build
WORKDIR /src
COPY . .
ARG VERSION=
RUN CGO_ENABLED=0 go build -trimpath -ldflags="-s -w -X main.version=$VERSION" -o /out/etwsd ./cmd/etwsd
RUN mkdir -p /empty/data /empty/tmp && chmod 1777 /empty/tmp

FROM scratch
# For https feeds, and for PostgreSQL with sslmode=verify-full.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/etwsd /etwsd
COPY --from=build --chown=65532:65532 /empty/ /
USER 65532:65532
ENV ETWSD_DATA=/data
VOLUME /data
# The SCTP ports, 29168 and 36412, are left out: Podman refuses an image that exposes one.
EXPOSE 8080/tcp 8081/tcp 9899/udp
ENTRYPOINT ["/etwsd"]
CMD ["demo", "--once"]
