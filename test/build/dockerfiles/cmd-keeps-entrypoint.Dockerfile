FROM scratch AS base
ENTRYPOINT ["inherited"]
CMD ["old"]
HEALTHCHECK --retries=2 CMD ["check", "it"]
USER 5
WORKDIR /w
FROM base
CMD []
