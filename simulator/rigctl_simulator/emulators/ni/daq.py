"""The calls of NI's gRPC device server that a rig needs.

A request is the method's name, a newline and its protobuf message. A reply is a status code, a
newline, and then the response message, or the text of the error. The wire adds gRPC itself.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from google.protobuf.message import DecodeError
from nidaqmx._stubs import nidaqmx_pb2

from rigctl_simulator.emulators.base import Emulator, Reply, Setup, Terminals
from rigctl_simulator.emulators.ni.modules import THERMOCOUPLES, DaqmxError, Module, fit_modules
from rigctl_simulator.emulators.ni.task import HIGH_RESOLUTION, HIGH_SPEED, Channel, Task

Fields = dict[str, Any] | None

_LATENCY = 0.0005
_UNSUPPORTED = -200452
_KELVIN_TO = {10325: (1.0, 0.0), 10143: (1.0, -273.15), 10144: (1.8, -459.67)}
_BUILT_IN_COLD_JUNCTION = 10200
_INPUT_KINDS = {"thermocouple": 10303, "voltage": 10322, "current": 10134}
_BY_SCAN = 1
_ADC_MODE = 0x29F9


def _attribute(request: Any, values: dict[int, Callable[[], Any]]) -> Fields:
    if request.attribute_raw not in values:
        raise DaqmxError(_UNSUPPORTED, "Specified property is not supported by the device.")
    return {"value": values[request.attribute_raw]()}


class NiDaqEmulator(Emulator):
    """Tasks outlive their client, as on the real server."""

    wire = "grpc"

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        self._modules = fit_modules(setup)
        self._tasks: dict[str, Task] = {}
        self._unnamed = 0
        self._driven: dict[str, float] = {}
        self._methods: dict[str, Callable[[Any], Fields]] = {
            "GetSystemInfoAttributeUInt32": lambda r: {"value": 24 * (r.attribute_raw == 0x1272)},
            "CreateTask": self._create_task,
            "ClearTask": self._clear_task,
            "StartTask": self._start,
            "StopTask": self._stop,
            "CreateAIThrmcplChan": self._add_thermocouple,
            "CreateAIVoltageChan": partial(self._add_analog, "voltage"),
            "CreateAICurrentChan": partial(self._add_analog, "current"),
            "CreateAOVoltageChan": partial(self._add_analog, "analog output"),
            "CreateDOChan": lambda r: self._add(r, r.lines, "digital output"),
            "SetChanAttributeInt32": self._set_adc_mode,
            "GetChanAttributeInt32": self._channel_attribute,
            "CfgSampClkTiming": lambda r: self._task(r).set_clock(r.rate, r.samps_per_chan),
            "GetTimingAttributeDouble": lambda r: _attribute(
                r, {0x1344: lambda: self._task(r).rate}
            ),
            "GetTaskAttributeString": self._task_attribute,
            "ReadAnalogF64": self._read,
            "WriteAnalogScalarF64": lambda r: self._drive(r, "analog output", r.value),
            "WriteDigitalLines": self._write_line,
            "ReadDigitalLines": self._read_line,
        }
        for kind in ("String", "UInt32", "Double", "Bool"):
            self._methods[f"GetDeviceAttribute{kind}"] = self._device_attribute
            self._methods[f"GetReadAttribute{kind}"] = self._read_attribute

    def receive(self, data: bytes) -> list[Reply]:
        head, _, message = data.partition(b"\n")
        name = head.decode("latin-1")
        try:
            if name not in self._methods:
                raise DaqmxError(_UNSUPPORTED, f"{name!r} is not emulated.")
            request = getattr(nidaqmx_pb2, f"{name}Request").FromString(message)
            response = getattr(nidaqmx_pb2, f"{name}Response")(**self._methods[name](request) or {})
        except DaqmxError as error:
            return [Reply(_LATENCY, f"{error.code}\n{error.message}".encode())]
        except (DecodeError, TypeError, ValueError):  # such as a text attribute asked as a number
            return [Reply(_LATENCY, b"-200077\nThe request is not valid.")]
        return [Reply(_LATENCY, b"0\n" + response.SerializeToString())]

    def power_cycle(self) -> None:
        for task in self._tasks.values():
            task.started, task.aborted = None, True
        for port in self._driven:
            self._driven[port] = 0.0
            self.terminals.drive(port, 0.0)

    def _task(self, request: Any) -> Task:
        if request.task.name not in self._tasks:
            raise DaqmxError(-200088, "Task specified is invalid or does not exist.")
        return self._tasks[request.task.name]

    def _module(self, slot: str) -> Module:
        if slot not in self._modules:
            raise DaqmxError(-200220, f"Device identifier {slot} is invalid.")
        return self._modules[slot]

    def _create_task(self, request: Any) -> Fields:
        self._unnamed += not request.session_name
        name = request.session_name or f"_unnamedTask<{self._unnamed}>"
        is_new = name not in self._tasks
        self._tasks.setdefault(name, Task(name, self.terminals))
        return {"task": {"name": name}, "new_session_initialized": is_new}

    def _clear_task(self, request: Any) -> None:
        del self._tasks[self._task(request).name]

    def _reserve(self, task: Task) -> None:
        slots = {channel.slot for channel in task.channels}
        for other in self._tasks.values():
            running = other is not task and other.started is not None
            if running and any(channel.slot in slots for channel in other.channels):
                raise DaqmxError(-50103, "The specified resource is reserved.")

    def _start(self, request: Any) -> None:
        self._reserve(self._task(request))
        self._task(request).start()

    def _stop(self, request: Any) -> None:
        self._task(request).started = None

    def _add(self, request: Any, port: str, kind: str, **options: Any) -> None:
        module = self._module(port.partition("/")[0])
        module.check(port, kind)
        if not options.get("limit", 0) <= module.limit:
            raise DaqmxError(-200077, f"The {module.product} reaches only ±{module.limit:g}.")
        self._task(request).channels.append(Channel(port, kind, module, **options))

    def _add_analog(self, kind: str, request: Any) -> None:
        if not request.min_val < request.max_val:
            raise DaqmxError(-200082, "Minimum is greater than or equal to the maximum.")
        limit = max(-request.min_val, request.max_val)
        self._add(request, request.physical_channel, kind, limit=limit)

    def _add_thermocouple(self, request: Any) -> None:
        if request.units_raw not in _KELVIN_TO:
            raise DaqmxError(-200077, "Requested temperature unit is not supported.")
        scale, offset = _KELVIN_TO[request.units_raw]
        if request.cjc_source_raw != _BUILT_IN_COLD_JUNCTION:
            offset += 3 * scale  # a constant is never the terminals' real temperature
        self._add(request, request.physical_channel, "thermocouple", scale=scale, offset=offset)

    def _channels(self, request: Any) -> list[Channel]:
        channels = self._task(request).channels
        named = [each for each in channels if each.port in request.channel.split(", ")]
        if not (named or channels):
            raise DaqmxError(-200478, "There are no channels in the task.")
        return named or channels

    def _set_adc_mode(self, request: Any) -> None:
        for channel in self._channels(request):
            if request.attribute_raw != _ADC_MODE or channel.module is not THERMOCOUPLES:
                raise DaqmxError(_UNSUPPORTED, "Specified property is not supported by the device.")
            channel.adc_mode = HIGH_SPEED if request.value_raw == HIGH_SPEED else HIGH_RESOLUTION

    def _channel_attribute(self, request: Any) -> Fields:
        channel = self._channels(request)[0]
        known = {0x187F: 10100, 0x0695: _INPUT_KINDS.get(channel.kind), _ADC_MODE: channel.adc_mode}
        if channel.kind not in _INPUT_KINDS or request.attribute_raw not in known:
            raise DaqmxError(_UNSUPPORTED, "Specified property is not supported by the device.")
        return {"value_raw": known[request.attribute_raw]}

    def _task_attribute(self, request: Any) -> Fields:
        task = self._task(request)
        return _attribute(request, {0x1276: lambda: task.name, 0x1273: lambda: _names(task)})

    def _device_attribute(self, request: Any) -> Fields:
        module = self._module(request.device_name)
        values = {
            0x0631: lambda: module.product,
            0x0632: lambda: 0x01000000 + sorted(self._modules).index(request.device_name),
            0x298D: lambda: module.conversions,
            0x298F: lambda: False,  # simultaneous sampling
        }
        return _attribute(request, values)

    def _read_attribute(self, request: Any) -> Fields:
        task = self._task(request)

        def any_open() -> bool:
            task.reported_open, task.open_ports = sorted(task.open_ports), set()
            return bool(task.reported_open)

        def which_open() -> str:
            if task.reported_open is None:
                raise DaqmxError(-200955, "Ask whether open thermocouples exist first.")
            return ", ".join(task.reported_open)

        values = {
            0x1223: lambda: min(task.available(), task.buffer),
            0x1823: lambda: _names(task),
            0x217B: lambda: len(task.channels),
            0x2A96: any_open,
            0x2A97: which_open,
        }
        return _attribute(request, values)

    def _read(self, request: Any) -> Fields:
        """Never waits for samples, as if the timeout were zero."""
        wanted = request.num_samps_per_chan
        data = self._task(request).read(wanted)
        count = data.shape[1]
        return {
            "status": -200284 if count < wanted else 0,
            "read_array": data.ravel("F" if request.fill_mode_raw == _BY_SCAN else "C").tolist(),
            "samps_per_chan_read": count,
        }

    def _only_channel(self, request: Any, kind: str) -> Channel:
        task = self._task(request)
        if [channel.kind for channel in task.channels] != [kind]:
            raise DaqmxError(-200524, f"The task must hold one {kind} channel.")
        self._reserve(task)
        return task.channels[0]

    def _drive(self, request: Any, kind: str, value: float) -> None:
        channel = self._only_channel(request, kind)
        if kind == "analog output" and not abs(value) <= channel.limit:
            raise DaqmxError(-200561, "Attempted writing analog data that is too large or small.")
        self._driven[channel.port] = value
        self.terminals.drive(channel.port, value)

    def _write_line(self, request: Any) -> Fields:
        self._drive(request, "digital output", float(any(request.write_array)))
        return {"samps_per_chan_written": 1}

    def _read_line(self, request: Any) -> Fields:
        level = int(self._driven.get(self._only_channel(request, "digital output").port, 0))
        return {"read_array": bytes([level]), "samps_per_chan_read": 1, "num_bytes_per_samp": 1}


def _names(task: Task) -> str:
    return ", ".join(channel.port for channel in task.channels)
