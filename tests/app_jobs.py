"""Jobs for the app's processes, which import them by name."""

import os
import time

import alces


def own_pid(progress):
    return os.getpid()


def deaf(progress):
    progress(os.getpid(), 1)
    time.sleep(600)


def refused(progress):
    alces.load_scenario("nowhere")


def dying(progress):
    os._exit(1)
