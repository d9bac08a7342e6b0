# Build with `make image`, which compiles the static binary first. No base image
# is needed, and so no registry.
FROM scratch AS empty
WORKDIR /out

FROM scratch
COPY --from=empty --chown=65532:65532 /out /out
COPY bin/imsbox-linux /imsbox
USER 65532:65532
# SIP, then TLS, WebSocket and RTP. Diameter and Ut are off until their flags name these ports.
EXPOSE 5060/udp 5060/tcp 5061/tcp 8088/tcp 16384-16403/udp 3868/tcp 8081/tcp
ENTRYPOINT ["/imsbox"]
CMD ["serve", "--listen", "0.0.0.0:5060", "--tls", "0.0.0.0:5061", "--ws", "0.0.0.0:8088", "--media-ports", "16384-16403"]
