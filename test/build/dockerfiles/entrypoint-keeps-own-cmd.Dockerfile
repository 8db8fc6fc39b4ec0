FROM scratch AS base
ENTRYPOINT ["inherited"]
FROM base
CMD ["own", "$HOME"]
ENTRYPOINT []
