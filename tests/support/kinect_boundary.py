"""Stands in for Windows, COM and Kinect20.dll, so that pykinect2's own code runs anywhere."""

import _ctypes
import codecs
import contextlib
import ctypes
import queue
import sys
import threading
from types import ModuleType, SimpleNamespace
from unittest import mock

import numpy as np

from sensor_node.frames import DepthFrame

CLOSE_EVENT, DEPTH_EVENT, BODY_EVENT = 1, 2, 3


class FakeKinect:
    """What `IKinectSensor` offers. It has no colour reader, so opening colour would fail."""

    def __init__(self, size_px=(512, 424)):
        self.IsAvailable = True
        self.openings = self.closings = 0
        self.lens = SimpleNamespace(
            FocalLengthX=0, FocalLengthY=0, PrincipalPointX=0, PrincipalPointY=0
        )
        self.CoordinateMapper = SimpleNamespace(GetDepthCameraIntrinsics=lambda: self.lens)
        self.ColorFrameSource = self.BodyIndexFrameSource = SimpleNamespace(FrameDescription=None)
        self.DepthFrameSource = self._source(
            DEPTH_EVENT, FrameDescription=SimpleNamespace(Width=size_px[0], Height=size_px[1])
        )
        self.BodyFrameSource = self._source(BODY_EVENT, BodyCount=6)
        self._frames = {}
        self._signals = queue.Queue()
        self._handled = threading.Event()
        self._objects = {}

    def Open(self):  # noqa: N802
        self._signals = queue.Queue()
        self.openings += 1

    def Close(self):  # noqa: N802
        self.closings += 1

    def show(self, frame, with_lens=True, wait=True):
        """With `wait`, returns once the driver's thread has dealt with the frame."""
        if isinstance(frame, DepthFrame):
            event, self._frames[DEPTH_EVENT] = DEPTH_EVENT, self._depth(frame, with_lens)
        else:
            event, self._frames[BODY_EVENT] = BODY_EVENT, self._bodies(frame)
        done = threading.Event()
        self._signals.put((event, done))
        assert not wait or done.wait(60)

    def wait_for_handles(self, count, handles, *_):
        self._handled.set()
        event, self._handled = self._signals.get()
        return list(handles[:count]).index(event)

    def set_event(self, handle):
        self._signals.put((handle, threading.Event()))

    def point(self, pointer, target):
        """Makes a real ctypes pointer answer for `target`, as comtypes' pointers do."""
        pointer.contents = interface = pointer._type_()
        self._objects[ctypes.addressof(interface)] = (interface, target)
        type(pointer).__getattr__ = lambda this, name: getattr(
            self._objects[ctypes.addressof(this.contents)][1], name
        )
        return pointer

    def _source(self, event, **facts):
        reference = SimpleNamespace(AcquireFrame=lambda: self._frames[event])
        reader = SimpleNamespace(
            SubscribeFrameArrived=lambda: event,
            GetFrameArrivedEventData=lambda _: SimpleNamespace(FrameReference=reference),
        )
        return SimpleNamespace(OpenReader=lambda: reader, **facts)

    def _depth(self, frame, with_lens):
        if with_lens:
            lens = frame.intrinsics
            self.lens.FocalLengthX, self.lens.FocalLengthY = lens.fx_px, lens.fy_px
            self.lens.PrincipalPointX, self.lens.PrincipalPointY = lens.cx_px, lens.cy_px

        def copy(capacity, buffer):
            np.ctypeslib.as_array(buffer, (capacity.value,))[:] = frame.depth_mm.ravel()

        return SimpleNamespace(CopyFrameDataToArray=copy)

    def _bodies(self, frame):
        types = sys.modules["pykinect2.PyKinectV2"]

        def refresh(capacity, slots):
            bodies = [_untracked(), *map(_tracked, frame.bodies)]
            for slot in range(capacity.value):
                body = bodies[slot] if slot < len(bodies) else _untracked()
                slots[slot] = self.point(ctypes.POINTER(types.IBody)(), body)

        plane = (*frame.floor.normal, frame.floor.offset_m) if frame.floor else ()
        return SimpleNamespace(GetAndRefreshBodyData=refresh, FloorClipPlane=types._Vector4(*plane))


def _untracked():
    return SimpleNamespace(IsTracked=False)


def _tracked(body):
    def get_joints(count, joints):
        for index in range(count):
            position = joints[index].Position
            position.x, position.y, position.z = body.joints_m[index]
            joints[index].TrackingState = int(body.joint_state[index])

    unused = (
        "IsRestricted", "Engaged", "Lean", "LeanTrackingState", "HandLeftState", "ClippedEdges",
        "HandLeftConfidence", "HandRightState", "HandRightConfidence",
    )  # fmt: skip
    return SimpleNamespace(
        IsTracked=True,
        TrackingId=body.id,
        GetJoints=get_joints,
        GetJointOrientations=lambda *_: None,
        **dict.fromkeys(unused, 0),
    )


def _comtypes():
    class IUnknown(ctypes.Structure):
        _fields_ = [("vtable", ctypes.c_void_p)]

    class GUID(ctypes.Structure):
        _fields_ = [("data", ctypes.c_uint32 * 4)]

        def __init__(self, _text=None):
            pass

    def check_version(_version):
        raise ImportError("Wrong version")

    module = ModuleType("comtypes")
    vars(module).update(
        IUnknown=IUnknown,
        GUID=GUID,
        COMMETHOD=lambda *_: None,
        helpstring=str,
        dispid=int,
        hresult=ModuleType("comtypes.hresult"),
        _check_version=check_version,
    )
    return module


def _windows_codec(name):
    return codecs.lookup("cp1252") if name == "mbcs" else None


@contextlib.contextmanager
def on_windows(kinect):
    windll = SimpleNamespace(
        kernel32=SimpleNamespace(
            CreateEventW=lambda *_: CLOSE_EVENT,
            SetEvent=kinect.set_event,
            CloseHandle=lambda _: None,
            WaitForMultipleObjects=kinect.wait_for_handles,
        ),
        kinect20=SimpleNamespace(GetDefaultKinectSensor=lambda out: kinect.point(out._obj, kinect)),
    )
    comtypes = _comtypes()
    windows_only = {"windll": windll, "WinDLL": mock.Mock(), "HRESULT": ctypes.c_long}
    codecs.register(_windows_codec)
    try:
        with (
            mock.patch.dict(
                sys.modules, {"comtypes": comtypes, "comtypes.hresult": comtypes.hresult}
            ),
            mock.patch.multiple(ctypes, create=True, **windows_only),
            mock.patch.object(_ctypes, "COMError", OSError, create=True),
        ):
            yield kinect
    finally:
        codecs.unregister(_windows_codec)
