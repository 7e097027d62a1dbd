"""The running node: sensors in, the pipeline in the middle, the link and the resident out."""
