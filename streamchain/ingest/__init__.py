"""Bytes in, points out: Kafka, files, decoders and event time."""
