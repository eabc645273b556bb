#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""One end of a call through GStreamer's webrtcbin, with ICE, DTLS, SRTP and RTX.

It runs in the guest, for ends.sh. The offer and the answer go through two files."""

import sys
import time
from pathlib import Path
from typing import Any, Callable

import gi  # type: ignore[import]

for library in "Gst", "GstSdp", "GstWebRTC":
    gi.require_version(library, "1.0")
from gi.repository import Gst, GstSdp, GstWebRTC  # type: ignore[import]  # noqa: E402

CAPS = "application/x-rtp,media=video,clock-rate=90000,encoding-name=H264,payload=96,ssrc=(uint)1"
FILM = ("filesrc location=film.mkv ! matroskademux ! clocksync sync-to-first=true ! "
        "rtph264pay name=end config-interval=-1 mtu=1200 ssrc=1")
TO_FILE = ("rtph264depay name=end ! video/x-h264,stream-format=byte-stream ! "
           "fdsink sync=false async=false")


def wait_for(condition: Callable[[], bool]) -> None:
    for _ in range(1000):
        if condition():
            return
        time.sleep(0.01)
    sys.exit("the call was not set up")


def ask(webrtc: Any, signal: str, argument: Any = None) -> Any:
    promise = Gst.Promise.new()
    webrtc.emit(signal, argument, promise)
    promise.wait()
    return promise


def tell(webrtc: Any, kind: str) -> None:
    promise = ask(webrtc, f"create-{kind}")
    reply = promise.get_reply()
    ask(webrtc, "set-local-description", reply.get_value(kind))
    wait_for(lambda: webrtc.props.ice_gathering_state == GstWebRTC.WebRTCICEGatheringState.COMPLETE)
    description = webrtc.props.local_description
    Path("draft").write_text(description.sdp.as_text())
    Path("draft").rename(kind)


def hear(webrtc: Any, kind: str) -> None:
    wait_for(Path(kind).exists)
    _, sdp = GstSdp.SDPMessage.new_from_text(Path(kind).read_text())
    Path(kind).unlink()
    description = GstWebRTC.WebRTCSessionDescription.new(
        getattr(GstWebRTC.WebRTCSDPType, kind.upper()), sdp)
    ask(webrtc, "set-remote-description", description)


def attach(pipeline: Any, elements: str, pad: Any) -> None:
    """Links the element that is called "end" to the pad."""
    part = Gst.parse_bin_from_description(elements, False)
    pipeline.add(part)
    call, end = pad.get_parent_element(), part.get_by_name("end")
    if pad.direction == Gst.PadDirection.SINK:
        end.link_pads(None, call, pad.name)
    else:
        call.link_pads(pad.name, end, None)
    part.sync_state_with_parent()


def main() -> None:
    role, seconds, patience_ms = sys.argv[1:]
    Gst.init(None)
    pipeline, webrtc = Gst.Pipeline(), Gst.ElementFactory.make("webrtcbin")
    webrtc.props.latency = int(patience_ms)
    webrtc.connect("on-new-transceiver", lambda _, new: new.set_property("do-nack", True))
    pipeline.add(webrtc)
    pipeline.set_state(Gst.State.PLAYING)
    if role == "send":
        pad = webrtc.request_pad_simple("sink_0")
        pad.props.transceiver.props.codec_preferences = Gst.Caps.from_string(CAPS)
        tell(webrtc, "offer")
        hear(webrtc, "answer")
        wait_for(lambda: webrtc.props.connection_state ==
                 GstWebRTC.WebRTCPeerConnectionState.CONNECTED)
        attach(pipeline, FILM, pad)
    else:
        webrtc.connect("pad-added", lambda _, pad: attach(pipeline, TO_FILE, pad))
        hear(webrtc, "offer")
        tell(webrtc, "answer")
    # guest.sh ends the receiver.
    lasts = int(seconds) + (1 if role == "send" else 60)
    error = pipeline.get_bus().timed_pop_filtered(lasts * Gst.SECOND, Gst.MessageType.ERROR)
    pipeline.set_state(Gst.State.NULL)
    if error:
        sys.exit(str(error.parse_error()))


if __name__ == "__main__":
    main()
