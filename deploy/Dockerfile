FROM python:3.11-slim
RUN useradd --system --home-dir /data --create-home steadyhome
COPY . /source
RUN pip install --no-cache-dir --constraint /source/requirements.txt /source && rm -r /source
USER steadyhome
ENV STEADYHOME_DATA=/data PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["steadyhome"]
CMD ["serve", "--host", "0.0.0.0"]
