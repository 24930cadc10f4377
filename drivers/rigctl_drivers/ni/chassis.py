"""One connection to NI-DAQmx, on this computer or behind a gRPC device server. It blocks."""

import contextlib
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import nidaqmx
from nidaqmx import errors
from nidaqmx.stream_readers import DigitalSingleChannelReader
from nidaqmx.stream_writers import AnalogSingleChannelWriter, DigitalSingleChannelWriter
from nidaqmx.system import Device

from rigctl_drivers.errors import LinkError, RefusedError
from rigctl_drivers.ni.acquisition import Acquisition, top_rate
from rigctl_drivers.ni.keys import NiInput, NiOutput, NiSettings

T = TypeVar("T")

_RESERVED = -50103
_GONE = (-88709, -88710, -88705, -88708, -200045, -201003, -50405, -200088, -200284)


def grpc_channel(target: str) -> Any:
    import grpc

    options = [("grpc.max_receive_message_length", -1), ("grpc.enable_http_proxy", 0)]
    # A pool of its own, or a new channel would inherit the last one's reconnection back-off.
    return grpc.insecure_channel(target, [*options, ("grpc.use_local_subchannel_pool", 1)])


class _WithDeadlines:
    """A gRPC channel whose calls time out; nidaqmx sets no deadline itself."""

    def __init__(self, channel: Any, timeout: float) -> None:
        self._channel = channel
        self._timeout = timeout

    def unary_unary(self, *args: Any, **kwargs: Any) -> Callable[..., Any]:
        return partial(self._call, args, kwargs)

    def _call(self, args: Any, kwargs: Any, request: Any, metadata: Any = None) -> Any:
        method = self._channel.unary_unary(*args, **kwargs)
        return method(request, metadata=metadata, timeout=self._timeout)

    def unary_stream(self, *args: Any, **kwargs: Any) -> None:
        """No streams are used."""


def translated(address: str, job: Callable[[], T]) -> T:
    """Runs `job`, turning NI's errors into ours."""
    try:
        return job()
    except errors.DaqError as error:
        message = f"{address}: {str(error).splitlines()[0]} (NI-DAQmx error {error.error_code})"
        if error.error_code in _GONE:
            raise LinkError(f"{message}; check the chassis's power and cable") from error
        if error.error_code == _RESERVED:
            message += "; close NI MAX test panels and other programs that use it"
        raise RefusedError(message) from error
    except errors.RpcError as error:
        raise LinkError(
            f"no answer from {address} ({error.description}); check that the NI gRPC Device "
            "Server is running there"
        ) from error
    except errors.Error as error:
        raise LinkError(
            "NI-DAQmx is not installed; install it from ni.com/downloads (Windows or Linux), or "
            "give the address of an NI gRPC Device Server, as grpc://HOST:31763"
        ) from error


class Chassis:
    def __init__(
        self,
        settings: NiSettings,
        inputs: Sequence[NiInput],
        outputs: Sequence[NiOutput],
        channel: Any,
    ) -> None:
        self._settings = settings
        self._inputs = inputs
        self._outputs = outputs
        self._channel = channel
        self._options = channel and nidaqmx.GrpcSessionOptions(
            _WithDeadlines(channel, settings.timeout), ""
        )
        self._devices: dict[str, Any] = {}
        self._products: dict[str, str] = {}
        self._tasks: dict[str, Any] = {}
        self._lines: dict[str, bool] = {}  # what was written to each digital output

    def identify(self) -> str:
        """Names the modules, and refuses a rate that one of them cannot convert."""
        names = sorted({each.module for each in (*self._inputs, *self._outputs)})
        for name in names:
            self._devices[name] = Device(name, grpc_options=self._options)
            self._products[name] = self._devices[name].product_type
        rate, mode = self._settings.rate, self._settings.adc_mode
        for name, count in Counter(channel.module for channel in self._inputs).items():
            device, product = self._devices[name], self._products[name]
            top, condition = top_rate(product, mode), f"in {mode} mode"
            if top is None:
                sharers = 1 if device.ai_simultaneous_sampling_supported else count
                top, condition = device.ai_max_multi_chan_rate / sharers, f"of {count} channels"
            if rate > top:
                raise RefusedError(
                    f"{name} ({product}) converts {top:.4g} scans a second {condition}, so at "
                    f"{rate:g} Hz it would repeat samples; lower rate"
                )
        return "; ".join(
            f"{name} {self._products[name]} {device.serial_num:08X}"
            for name, device in self._devices.items()
        )

    def acquire(self) -> Acquisition:
        name = f"rigctl-{self._inputs[0].module}"
        if self._options:
            # A server keeps the task of a client that vanished, and its hold on the modules.
            nidaqmx.Task(name, grpc_options=self._options).close()
        task = self._tasks[name] = nidaqmx.Task(name, grpc_options=self._options)
        return Acquisition(task, self._settings, self._inputs, self._products)

    def write(self, output: NiOutput, value: float) -> None:
        # Output tasks are never started, so they hold their module only during a write, and
        # another process can still make it safe.
        task = self._tasks.get(output.port)
        if task is None:
            task = self._tasks[output.port] = nidaqmx.Task(grpc_options=self._options)
            if output.digital:
                task.do_channels.add_do_chan(output.port)
            else:
                task.ao_channels.add_ao_voltage_chan(output.port, "", -output.range, output.range)
        if output.digital:
            writer = DigitalSingleChannelWriter(task.out_stream)
            writer.write_one_sample_one_line(bool(value), self._settings.timeout)
            self._lines[output.port] = bool(value)
            self.check_lines()
        else:
            AnalogSingleChannelWriter(task.out_stream).write_one_sample(
                value, self._settings.timeout
            )

    def check_lines(self) -> None:
        for port, wanted in self._lines.items():
            reader = DigitalSingleChannelReader(self._tasks[port].in_stream)
            if reader.read_one_sample_one_line(self._settings.timeout) != wanted:
                raise RefusedError(f"{port} was set to {wanted:d} but reads back {not wanted:d}")

    def ping(self) -> None:
        for device in self._devices.values():
            _ = device.serial_num

    def close(self) -> None:
        for task in self._tasks.values():
            with contextlib.suppress(errors.Error):
                task.close()
        if self._channel:
            self._channel.close()
