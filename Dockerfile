FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/tranchery \
    && /opt/tranchery/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/tranchery /opt/tranchery
RUN useradd --create-home --uid 10001 tranchery
USER tranchery
WORKDIR /home/tranchery
# The installed package is read-only, so compiled kernels go to the home directory.
ENV PATH=/opt/tranchery/bin:$PATH \
    NUMBA_CACHE_DIR=/home/tranchery/kernels \
    TRANCHERY_DATA_DIR=/home/tranchery/data
RUN mkdir kernels data
EXPOSE 8000
CMD ["tranchery", "serve", "--host", "0.0.0.0", "--port", "8000"]
