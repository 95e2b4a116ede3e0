"""The shapes of everything that t90 reads, stores and sends."""
