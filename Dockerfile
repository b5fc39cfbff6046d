FROM golang:1.26 AS build
WORKDIR /src
COPY . .
ARG VERSION=
RUN CGO_ENABLED=0 go build -trimpath -ldflags="-s -w -X main.version=$VERSION" -o /out/etwsd ./cmd/etwsd
RUN mkdir -p /empty/data /empty/tmp

FROM scratch
COPY --from=build /out/etwsd /etwsd
COPY --from=build --chown=65532:65532 /empty/ /
USER 65532:65532
ENV ETWSD_DATA=/data
VOLUME /data
EXPOSE 8080/tcp 8081/tcp 9899/udp 29168/sctp 36412/sctp
ENTRYPOINT ["/etwsd"]
CMD ["demo", "--once"]
