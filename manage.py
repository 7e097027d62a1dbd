#!/usr/bin/env python
"""The server's command line; `steadyhome` once installed."""

from server.manage import main

if __name__ == "__main__":
    main()
