"""The MQTT adapter: topic names, decoding, the connection and the embedded broker."""
