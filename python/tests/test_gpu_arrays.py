"""Arrays on a GPU. Host arrays stand in; the library's side of device memory is tested on the emulator."""

import contextlib
import sys
from types import SimpleNamespace

import batchopt
import numpy as np
import pytest
from batchopt import _device, _library
from batchopt._arrays import operand


class ByInterface:
    def __init__(self, array, stream=None):
        self.array = array
        self.__cuda_array_interface__ = {
            **array.__array_interface__,
            "strides": array.strides,
            "stream": stream,
        }


class ByOldDlpack:
    def __init__(self, array, gpu=0):
        self.array, self.gpu, self.waiting_streams = array, gpu, []

    def __dlpack_device__(self):
        return _device.DLPACK_CUDA, self.gpu

    def __dlpack__(self, stream):
        self.waiting_streams.append(stream)
        return self.array.__dlpack__()


class ByDlpack(ByOldDlpack):
    def __dlpack__(self, stream, **version):
        self.waiting_streams.append(stream)
        return self.array.__dlpack__(**version)


every_protocol = pytest.mark.parametrize("wrap", [ByInterface, ByOldDlpack, ByDlpack])


@pytest.fixture
def streams(monkeypatch):
    """Lets the CPU solve from the stand-ins. Lists the stream of each solve."""
    given = []
    monkeypatch.setattr(_library, "CUDA", _library.HOST)
    monkeypatch.setattr(_library.library, "bopt_set_stream", lambda _, stream: given.append(stream.value))
    return given


@every_protocol
def test_gpu_arrays_pass_as_pointers(wrap):
    array = np.zeros((6, 5))[1::2, :3]
    given = operand("q", wrap(array), 1)
    assert (given.describe().data, given.describe().stride, given.count) == (array.ctypes.data, 10, 3)
    with pytest.raises(ValueError, match="CPU cannot solve from BOPT_MEMORY_CUDA"):
        batchopt.solve_qp(np.eye(3), wrap(array), device="cpu")
    with pytest.raises(ValueError, match="CPU cannot solve from BOPT_MEMORY_CUDA"):
        batchopt.solve_qp(np.eye(3), array, out=wrap(np.empty((3, 3))), device="cpu")
    with pytest.raises(TypeError, match="q is on a GPU, so it must hold float64"):
        batchopt.solve_qp(np.eye(3), wrap(np.float32(array)))
    with pytest.raises(ValueError, match="P is on a GPU, so it must be in C order"):
        batchopt.solve_qp(wrap(np.asfortranarray(np.eye(3))), array)


def test_a_misaligned_array_is_refused():
    with pytest.raises(ValueError, match="q is on a GPU, so its address must be a multiple of 8"):
        batchopt.solve_qp(np.eye(2), ByInterface(np.zeros(5, np.float32)[1:].view(np.float64)))


def test_a_read_only_array_is_an_input_but_no_out(streams):
    frozen = np.array([1.0, 2.0])
    frozen.flags.writeable = False
    like_jax = ByOldDlpack(frozen.copy())
    like_jax.__cuda_array_interface__ = frozen.__array_interface__
    for array in (ByInterface(frozen), ByDlpack(frozen), like_jax):
        assert np.allclose(batchopt.solve_qp(np.eye(2), array).x, [-1, -2])
        with pytest.raises(ValueError, match="out must be a writable"):
            batchopt.solve_qp(np.eye(2), [3, 4], out=array)


@every_protocol
def test_a_warm_start_may_be_solved_in_place(wrap, streams):
    x = np.ones((3, 2))
    batchopt.solve_qp(np.eye(2), np.tile([3.0, 4.0], (3, 1)), initvals=wrap(x), out=wrap(x))
    assert np.allclose(x, [-3, -4])


@every_protocol
def test_out_may_adjoin_an_input_but_not_overlap_it(wrap, streams):
    memory = np.arange(14.0)
    q = memory[4:10].reshape(2, 3)[:, :2]  # from 4 to 8
    for first in (1, 8):
        for given in (wrap(q), q):  # the host sees managed memory too
            with pytest.raises(ValueError, match="out overlaps an input, q"):
                batchopt.solve_qp(np.eye(2), given, out=wrap(memory[first : first + 4].reshape(2, 2)))
    for first in (0, 9):
        batchopt.solve_qp(np.eye(2), wrap(q), out=wrap(memory[first : first + 4].reshape(2, 2)))
        assert np.allclose(memory[first : first + 4], [-4, -5, -7, -8])


@every_protocol
def test_an_axis_of_length_one_may_have_any_stride(wrap, streams):
    def with_strides(values, *strides):
        return np.lib.stride_tricks.as_strided(np.array(values, float), strides=strides)

    x = with_strides([[0, 0]], 800, 8)
    batchopt.solve_qp(np.eye(2), wrap(with_strides([[1, 2]], -24, 8)), out=wrap(x))
    assert np.allclose(x, [[-1, -2]])
    x = with_strides([[0], [0]], 8, 56)
    batchopt.solve_qp(wrap(with_strides([[2]], 0, 40)), wrap(with_strides([[2], [4]], 8, 0)), out=wrap(x))
    assert np.allclose(x, [[-1], [-2]])
    with pytest.raises(ValueError, match="in C order"):
        batchopt.solve_qp(np.eye(2), [1, 2], out=wrap(np.zeros(4)[::2]))


@every_protocol
def test_one_row_may_be_a_vector(wrap, streams):
    found = batchopt.solve_qp(np.eye(2), [0, 0], A=wrap(np.ones(2)), b=wrap(np.array(4.0)))
    assert np.allclose(found.x, [2, 2])


@pytest.mark.parametrize(("named", "used"), [(None, 1), (1, 1), (2, 1), (7, 7)])
def test_dlpack_joins_the_stream_of_the_array_interface(named, used, streams):
    P, out = ByDlpack(2 * np.eye(2)), ByOldDlpack(np.zeros(2))
    batchopt.solve_qp(P, ByInterface(np.array([2.0, 4.0]), named), out=out)
    assert np.allclose(out.array, [-1, -2])
    assert streams == [used] and P.waiting_streams[-1] == out.waiting_streams[-1] == used


def test_two_named_streams_are_refused():
    with pytest.raises(ValueError, match="P and q are on different CUDA streams"):
        batchopt.solve_qp(ByInterface(np.eye(3), 7), ByInterface(np.ones(3), 8))


@pytest.mark.parametrize("package", ["torch", "cupy"])
def test_an_array_on_a_second_gpu_is_exported_there(package, streams, monkeypatch):
    current = [0]

    @contextlib.contextmanager
    def device(index):
        current.append(index)
        yield
        current.pop()

    class Tensor(ByDlpack):
        def __dlpack__(self, stream, **version):
            if current[-1] != self.gpu:
                raise BufferError("the tensor is not on the current GPU")
            return super().__dlpack__(stream, **version)

    module = SimpleNamespace(
        Tensor=Tensor, ndarray=Tensor, cuda=SimpleNamespace(device=device, Device=device)
    )
    monkeypatch.setitem(sys.modules, package, module)
    assert np.allclose(batchopt.solve_qp(np.eye(2), Tensor(np.array([1.0, 2.0]), gpu=1)).x, [-1, -2])
    assert current == [0]
