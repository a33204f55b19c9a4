# From the root of a checkout: docker build -f deploy/Dockerfile -t bywhen .
FROM node:22-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
# The native TensorFlow binding cannot load without its install script, so it goes, and training runs on WASM.
# --omit=optional would also take SQLite's binary.
RUN npm run build && npm pkg delete optionalDependencies && npm prune --omit=dev --ignore-scripts

FROM node:22-slim
COPY --from=build /app/package.json /app/LICENSE /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
RUN ln -s /app/dist/cli/main.js /usr/local/bin/bywhen && install -d -o node -g node /data
# The image's "node" user, by number so that a scheduler can tell it is not root.
USER 1000:1000
WORKDIR /data
ENV NODE_ENV=production BYWHEN_HOST=0.0.0.0
EXPOSE 8080
ENTRYPOINT ["bywhen"]
CMD ["serve"]
