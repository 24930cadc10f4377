"""Another client of the broker."""

import json

from paho.mqtt.client import CallbackAPIVersion, Client

from tests.service.serving import PATIENCE, until

PREFIX = "rigctl/boiling-simulated"


class Listener:
    """With a `session`, the broker keeps its messages while it is away."""

    def __init__(self, port, session=None):
        self.messages = []
        self._port = port
        self.client = Client(CallbackAPIVersion.VERSION2, session or "", clean_session=not session)
        self.client.reconnect_delay_set(0.1, 0.1)

    def __enter__(self):
        subscribed, messages = [], self.messages
        self.client.on_connect = lambda client, *_: client.subscribe("#", qos=1)
        self.client.on_subscribe = lambda *_: subscribed.append(True)
        self.client.on_message = lambda _, __, message: messages.append(message)
        self.client.connect("127.0.0.1", self._port)
        self.client.loop_start()
        until(lambda: subscribed)
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def heard(self, topic):
        return [
            json.loads(each.payload) for each in self.messages if each.topic == f"{PREFIX}/{topic}"
        ]

    @property
    def status(self):
        return (self.heard("status") or [{}])[-1]

    def command(self, word, retain=False):
        self.client.publish(f"{PREFIX}/command", word, 1, retain).wait_for_publish(PATIENCE)
