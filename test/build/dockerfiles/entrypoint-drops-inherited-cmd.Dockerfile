FROM scratch AS base
CMD ["inherited"]
HEALTHCHECK CMD ["true"]
FROM base
ENTRYPOINT ["own"]
HEALTHCHECK NONE
