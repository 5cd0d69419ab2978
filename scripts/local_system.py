"""Nodes as separate processes on a private ROS domain, for the demo, the tests and the live benchmark."""

import ctypes
import os
import random
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile

DOMAINS = range(50, 100)  # usable on every system, and away from the low ones that people pick
CLAIM_PORT = 7399  # just below the first port of DDS
PORTS_PER_DOMAIN = 250
PATIENCE = 60.0  # s; on a healthy system nothing waits nearly this long, however busy the computer
STOP_PATIENCE = 15.0  # s
KEEP_ALL = QoSProfile(depth=1000)
PR_SET_PDEATHSIG = 1


@dataclass
class Process:
    """A running command, and the file that takes its output."""

    popen: subprocess.Popen[bytes]
    log_file: Path

    def log(self) -> str:
        return self.log_file.read_text(errors="replace")

    def stop(self, number: int = signal.SIGINT) -> int:
        """End it with that signal, or by force if it does not listen, and return its exit code."""
        self.popen.send_signal(number)
        try:
            return self.popen.wait(STOP_PATIENCE)
        except subprocess.TimeoutExpired:
            self.popen.kill()
            return self.popen.wait()


class LocalSystem:
    """A context in which all DDS traffic stays on this computer. Leaving it ends every process it started.

    Attributes:
        node: A node in this process, to publish and listen with.
    """

    def __init__(self, log_folder: Path) -> None:
        self.processes: list[Process] = []
        self._log_folder = log_folder
        self._cleanup = ExitStack()

    def __enter__(self) -> "LocalSystem":
        os.environ |= {
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_DOMAIN_ID": str(self._claim_domain()),
        }
        if os.getenv("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
            os.environ.pop(name, None)
        os.environ["ROS_LOG_DIR"] = str(self._log_folder / "ros")
        self._log_folder.mkdir(parents=True, exist_ok=True)
        self.node = self.new_node("observer")
        self._executor = SingleThreadedExecutor(context=self.node.context)
        self._executor.add_node(self.node)
        self._cleanup.callback(self._executor.shutdown)
        return self

    def __exit__(self, *_: object) -> None:
        with self._cleanup:
            for process in self.processes:
                self._cleanup.callback(process.stop)
                process.popen.send_signal(signal.SIGINT)  # all at once, so that they wind down together

    def new_node(self, name: str) -> Node:
        """A node in this process that, to DDS, is like one in a process of its own."""
        context = rclpy.Context()
        rclpy.init(args=[], context=context)
        self._cleanup.callback(context.try_shutdown)
        node = rclpy.create_node(name, context=context)
        self._cleanup.callback(node.destroy_node)
        return node

    def run(self, name: str, *command: str, variables: Mapping[str, str] | None = None) -> Process:
        """Start a command, with `variables` added to its environment."""
        log_file = self._log_folder / f"{len(self.processes) + 1}_{name}.log"
        with log_file.open("w") as log:
            popen = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env={**os.environ, **(variables or {})},
                preexec_fn=_end_with_parent(),
            )
        self.processes.append(Process(popen, log_file))
        return self.processes[-1]

    def start(self, node: str, *ros_arguments: str, variables: Mapping[str, str] | None = None) -> Process:
        """Start a "tracker", a "fusion" or a "player"."""
        arguments = ("--ros-args", *ros_arguments) if ros_arguments else ()
        return self.run(node, sys.executable, "-m", f"ros2_pmb_{node}", *arguments, variables=variables)

    def listen(self, kind: type, topic: str, qos: QoSProfile = KEEP_ALL, raw: bool = False) -> list[Any]:
        """A list that receives the topic's messages whenever this system waits."""
        messages: list[Any] = []
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), qos, raw=raw)
        return messages

    def spin(self, duration: float) -> None:
        """Receive messages for that many seconds."""
        end = time.monotonic() + duration
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(left)

    def wait(self, condition: Callable[[], object], what: str, patience: float = PATIENCE) -> None:
        """Receive messages until `condition` holds. TimeoutError if it never does, or if a process fails."""
        end = time.monotonic() + patience
        while not condition():
            failed = any(
                process.popen.returncode is None and process.popen.poll() for process in self.processes
            )
            if (failed or time.monotonic() > end) and not condition():
                logs = "".join(f"\n--- {process.log_file}\n{process.log()}" for process in self.processes)
                raise TimeoutError(f"gave up waiting for {what}{logs}")
            self._executor.spin_once(0.05)

    def _claim_domain(self) -> int:
        """A domain that no other LocalSystem on this computer has. Holding a port is the claim."""
        claim = self._cleanup.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        for domain in random.Random().sample(DOMAINS, len(DOMAINS)):
            try:
                claim.bind(("127.0.0.1", CLAIM_PORT + PORTS_PER_DOMAIN * domain))
            except OSError:
                continue
            return domain
        raise OSError("no ROS domain is free")


def _end_with_parent() -> Callable[[], object] | None:
    """What makes Linux end a child even when its parent is killed outright."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(PR_SET_PDEATHSIG, int(signal.SIGTERM))
