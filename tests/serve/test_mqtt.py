"""`edgehar serve --mqtt`, against a real Mosquitto."""

import json
import re
import signal
import subprocess

from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment
from paho.mqtt import publish

from tests.serve.running import ODD, free_port, get, mosquitto, odd_config, serving, subscribed
from tests.support import program
from tests.views.stage import until


def payloads(messages, topic):
    return [message.payload.decode() for message in messages if message.topic == topic]


def states(messages, topic="edgehar/wearer/state"):
    return list(map(json.loads, payloads(messages, topic)))


def test_two_boards_share_a_broker_and_one_that_dies_is_offline(tmp_path):
    port = free_port()
    url = f"mqtt://127.0.0.1:{port}"
    with (
        mosquitto(tmp_path, port),
        subscribed(port) as messages,
        serving(tmp_path, "--config", odd_config(tmp_path), "--speed", 5, "--mqtt", url) as hall,
    ):
        with serving(tmp_path, "--device", "watch", "--mqtt", url, "--mqtt-prefix", "home/den"):
            until(lambda: states(messages, "home/den/wearer/state"))
        odd_topic = "edgehar/a%2F%2B%23%22%3Cb%3E%7B%7D/state"
        until(lambda: any(state["activity"] for state in states(messages, odd_topic)))
        hall.process.kill()
        until(lambda: payloads(messages, "edgehar/status") == ["online", "offline"])
        assert payloads(messages, "home/den/status") == ["online", "offline"]
        with subscribed(port) as retained:
            until(lambda: {m.topic for m in retained} == {m.topic for m in messages})

    configs = {
        m.topic: json.loads(m.payload) for m in retained if m.topic.startswith("homeassistant/")
    }
    assert len({config["unique_id"] for config in configs.values()}) == len(configs) == 3 * 7
    for topic, config in configs.items():
        assert re.fullmatch(r"homeassistant/(binary_)?sensor/[\w-]+/[\w-]+/config", topic)
        field = re.search(r"value_json\.(\w+)", config["value_template"])[1]
        assert field in states(retained, config["state_topic"])[0]
        assert payloads(retained, config["availability_topic"]) == ["offline"]
    assert {config["device"]["name"] for config in configs.values()} == {"ann", ODD, "wearer"}


def test_changes_outlast_a_broker_that_is_late_stalls_and_is_killed(tmp_path):
    def time_s():
        return get(f"{service.url}v1/wearers/wearer")["time"] or 0

    def go_on_for(seconds):
        end_s = time_s() + seconds
        until(lambda: time_s() > end_s)
        return end_s

    port = free_port()
    with serving(
        tmp_path, "--device", "watch", "--speed", 30, "--mqtt", f"mqtt://127.0.0.1:{port}"
    ) as service:
        go_on_for(70)
        service.process.send_signal(signal.SIGSTOP)  # So that the subscriber is there first.
        with mosquitto(tmp_path, port) as broker, subscribed(port) as messages:
            service.process.send_signal(signal.SIGCONT)
            until(lambda: states(messages))
            broker.send_signal(signal.SIGSTOP)
            stalled_until_s = go_on_for(60)
            broker.send_signal(signal.SIGCONT)
            until(lambda: (states(messages)[-1]["time"] or 0) > stalled_until_s)
        told = [state for state in states(messages) if state["activity"]]
        assert [state["time"] for state in told] == sorted(state["time"] for state in told)
        assert {"walking", "still", "running"} <= {s["activity"] for s in told if s["time"] < 70}

        killed_until_s = go_on_for(30)
        with mosquitto(tmp_path, port), subscribed(port) as messages:
            until(lambda: any(state["time"] > killed_until_s for state in states(messages)))
            assert payloads(messages, "edgehar/status") == ["online"]


def test_tls_and_a_password_that_no_log_shows(tmp_path):
    key, certificate, users = (tmp_path / name for name in ("key.pem", "certificate.pem", "users"))
    making = (
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=broker -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(
        [program("openssl"), *making.split(), "-keyout", key, "-out", certificate],
        check=True,
        capture_output=True,
    )
    subprocess.run([program("mosquitto_passwd"), "-c", "-b", users, "ann", "hunter2"], check=True)
    (tmp_path / "password").write_text("hunter2\n")
    port = free_port()
    words = "--device", "watch", "--mqtt", f"mqtts://ann@127.0.0.1:{port}"
    with (
        mosquitto(
            tmp_path, port, f"certfile {certificate}", f"keyfile {key}", f"password_file {users}"
        ),
        subscribed(port, "ann", "hunter2", certificate) as messages,
    ):
        with (
            serving(
                tmp_path, *words, "--mqtt-ca", certificate, EDGEHAR_MQTT_PASSWORD="hunter3"
            ) as wrong,
            serving(tmp_path, *words, EDGEHAR_MQTT_PASSWORD="hunter2") as untrusting,
        ):
            until(lambda: "Check the user and the password" in wrong.log.read_text())
            until(lambda: "certificate is not trusted" in untrusting.log.read_text())
        assert not messages
        with serving(
            tmp_path,
            *words,
            "--mqtt-ca",
            certificate,
            "--mqtt-password-file",
            tmp_path / "password",
        ):
            until(lambda: states(messages))
    assert not any("hunter" in log.read_text() for log in tmp_path.glob("serve*.log"))


def kept_by(port):
    """What the broker retains. It has sent all of that before a message that comes later."""
    with subscribed(port) as messages:
        publish.single("end", "", hostname="127.0.0.1", port=port)
        until(lambda: payloads(messages, "end"))
    return {message.topic: message.payload.decode() for message in messages if message.retain}


def people(folder, **devices):
    path = folder / f"{'-'.join(devices)}.toml"
    path.write_text("".join(f"[wearers.{n}]\ndevices = {each}\n" for n, each in devices.items()))
    return path


def test_wearers_and_devices_that_left_the_config_are_cleared_and_nothing_else(tmp_path):
    port = free_port()
    url = f"mqtt://127.0.0.1:{port}"
    foreign = {
        "edgehar/lamp/state": '{"state": "ON"}',
        "edgehar/door/state": "open",
        "homeassistant/sensor/hall/lamp/config": '{"availability_topic": "edgehar/status"}',
    }
    with mosquitto(tmp_path, port), subscribed(port) as messages:
        for topic, payload in foreign.items():
            publish.single(topic, payload, 1, True, "127.0.0.1", port)
        both = people(tmp_path, ann=["watch", "shoe"], bo=["watch"])
        for prefix in ("edgehar", "edgehar/east"):
            with serving(tmp_path, "--config", both, "--mqtt", url, "--mqtt-prefix", prefix):
                until(lambda prefix=prefix: states(messages, f"{prefix}/bo/state"))
        before = kept_by(port)
        gone = {
            topic
            for topic in before
            if re.search(r"^edgehar/bo/|/edgehar-bo/|/edgehar-ann/link-shoe/", topic)
        }
        assert len(gone) == 9
        with serving(tmp_path, "--config", people(tmp_path, ann=["watch"]), "--mqtt", url):
            until(lambda: gone <= {m.topic for m in messages if not m.payload})
        assert kept_by(port).keys() == before.keys() - gone
    assert {message.topic for message in messages if not message.payload} == gone | {"end"}


def test_a_service_that_shares_its_prefix_keeps_its_wearers(tmp_path):
    port = free_port()
    words = "--mqtt", f"mqtt://127.0.0.1:{port}", "--config"
    with (
        mosquitto(tmp_path, port),
        subscribed(port) as messages,
        serving(tmp_path, *words, people(tmp_path, ann=["watch"])) as first,
    ):
        until(lambda: states(messages, "edgehar/ann/state"))
        anns = kept_by(port).keys()
        with serving(tmp_path, *words, people(tmp_path, bo=["watch"])):
            until(lambda: "own --mqtt-prefix" in first.log.read_text())
            until(lambda: kept_by(port).keys() >= {*anns, "edgehar/bo/state"})


def test_the_templates_bear_a_device_that_is_missing_and_a_state_that_is_cleared(tmp_path):
    port = free_port()
    with (
        mosquitto(tmp_path, port),
        subscribed(port) as messages,
        serving(tmp_path, "--device", "watch", "--speed", 10, "--mqtt", f"mqtt://127.0.0.1:{port}"),
    ):
        state = until(lambda: next((each for each in states(messages) if each["activity"]), None))
    configs = (json.loads(m.payload) for m in messages if m.topic.endswith("/config"))
    # Home Assistant's own kind of environment, but one that fails where it would log a warning.
    jinja = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
    templates = {config["name"]: jinja.from_string(config["value_template"]) for config in configs}

    def shown(name, **variables):
        return templates[name].render(variables)

    assert shown("Activity", value_json=state) == state["activity"]
    assert shown("watch link", value_json=state) == "ON"
    assert shown("watch link", value_json=state | {"devices": {}}) == "OFF"
    assert [shown(name) for name in templates] == ["None"] * 6 + ["OFF"]
