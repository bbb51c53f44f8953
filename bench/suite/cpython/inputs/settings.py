"""A command-line tool's start: options, configuration files, logging and pretty-printing."""
import argparse
import configparser
import logging
import pprint
import shlex
import sys

logging.basicConfig(stream=sys.stdout, level=logging.INFO, format="%(levelname)s %(name)s %(message)s")

for run in range(int(sys.argv[1])):
    parser = argparse.ArgumentParser(prog="deploy")
    parser.add_argument("targets", nargs="+")
    parser.add_argument("-j", "--jobs", type=int, default=1)
    parser.add_argument("--set", action="append", default=[])
    options = parser.parse_args(shlex.split(f"-j {run} --set 'mode=very fast' web db cache queue"))
    config = configparser.ConfigParser(defaults=dict(pair.split("=") for pair in options.set))
    for port, target in enumerate(options.targets, 8000):
        config.read_string(f"[{target}]\nport = {port}\nroot = /srv/{target}\nlog = %(root)s/%(port)s.log\n")
        logging.getLogger(f"deploy.{target}").info("port %d, %d jobs", config.getint(target, "port"), options.jobs)
    pprint.pprint({name: dict(section) for name, section in config.items()}, width=60)
