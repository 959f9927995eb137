# docker compose -f docker/compose.yaml -f docker/compose.gpu.yaml up --build --detach
services:
  worker:
    build:
      args:
        EXTRAS: "[gpu]"
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              count: 1
              capabilities: [gpu]
