"""Steps, the Timed Up and Go and everyday walks. The server imports scoring: keep this empty."""
