# From the repository's root: docker build -f deploy/Dockerfile -t sphere .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -buildvcs=false -o /out/usr/local/bin/sphere ./cmd/sphere \
    && install -d -o 65532 -g 65532 -m 700 /out/data \
    && install -d -m 1777 /out/tmp \
    && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /out/etc/ssl/certs/ca-certificates.crt

FROM scratch
COPY --from=build /out/ /
USER 65532:65532
ENV PATH=/usr/local/bin SPHERE_DATA=/data SPHERE_LISTEN=0.0.0.0 SPHERE_PORT=4406
VOLUME /data
EXPOSE 4406 4407 4407/udp 4408
ENTRYPOINT ["sphere"]
CMD ["serve"]
