"""The IIIF image server: resizing, caching and watermarking scans, and controlling access."""
