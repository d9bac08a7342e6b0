# Build with `make image`, which compiles the static binary first. No base image
# is needed, and so no registry.
FROM scratch AS empty
WORKDIR /out

FROM scratch
COPY --from=empty --chown=65532:65532 /out /out
COPY bin/imsbox-linux /imsbox
USER 65532:65532
EXPOSE 5060/udp 5060/tcp
ENTRYPOINT ["/imsbox"]
CMD ["serve", "--listen", "0.0.0.0:5060"]
