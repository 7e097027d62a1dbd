import sys

from sensor_node.cli import main

sys.exit(main())
