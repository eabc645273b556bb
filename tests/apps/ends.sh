#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: ends.sh APPLICATION_send | APPLICATION_receive
#
# Runs in the guest, for guest.sh. A sender ends by itself. A receiver listens on
# port 5004, unless ICE chooses one, and writes what it gets to standard output.
set -eu

if [ ! -e /vm/settings ]; then
	echo "$0 sends to the guest's addresses: run it with 'make compare-apps'" >&2
	exit 1
fi

export PATH=$PATH:$PWD/kit/bin LD_LIBRARY_PATH=$PWD/kit/lib GST_PLUGIN_SYSTEM_PATH=$PWD/kit/plugins
export GST_REGISTRY_FORK=no

readonly FAR=10.0.0.2 NEAR=10.0.1.2
# How long a receiver waits for a packet that is missing.
readonly PATIENCE_MS=400
readonly FILM=(filesrc location=film.mkv ! matroskademux ! rtph264pay config-interval=-1 ssrc=1)
readonly CAPS=media=video,clock-rate=90000,encoding-name=H264,payload=96
readonly RTX_TYPES='payload-type-map=application/x-rtp-pt-map,96=(uint)97'
readonly KEY=000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d
readonly TO_FILE=(rtph264depay ! 'video/x-h264,stream-format=byte-stream' ! fdsink sync=false)

rtp_send() {
	exec gst-launch-1.0 -q "${FILM[@]}" ! udpsink host=$FAR port=5004
}

rtp_receive() {
	exec gst-launch-1.0 -q udpsrc port=5004 caps="application/x-rtp,$CAPS" ! \
		rtpjitterbuffer latency=$PATIENCE_MS ! "${TO_FILE[@]}"
}

# It would wait for RTCP for ever.
rtx_send() {
	timeout $((SECONDS_OF_FILM + 1)) gst-launch-1.0 -q rtpsession name=s rtp-profile=avpf \
		"${FILM[@]}" ! rtprtxsend "$RTX_TYPES" max-size-packets=1000 ! s.send_rtp_sink \
		s.send_rtp_src ! udpsink host=$FAR port=5004 \
		udpsrc port=5005 ! s.recv_rtcp_sink \
		s.send_rtcp_src ! udpsink host=$FAR port=5005 sync=false async=false ||
		[ $? = 124 ]
}

rtx_receive() {
	exec gst-launch-1.0 -q rtpsession name=s rtp-profile=avpf \
		udpsrc port=5004 caps="application/x-rtp,$CAPS" ! s.recv_rtp_sink \
		s.recv_rtp_src ! rtprtxreceive "$RTX_TYPES" ! rtpssrcdemux ! \
		rtpjitterbuffer latency=$PATIENCE_MS do-retransmission=true rtx-next-seqnum=false \
		rtx-retry-timeout=100 ! "${TO_FILE[@]}" \
		udpsrc port=5005 ! s.recv_rtcp_sink \
		s.send_rtcp_src ! udpsink host=$NEAR port=5005 sync=false async=false
}

srtp_send() {
	exec gst-launch-1.0 -q "${FILM[@]}" ! srtpenc key=$KEY ! udpsink host=$FAR port=5004
}

srtp_receive() {
	local caps="application/x-srtp,$CAPS,ssrc=(uint)1,srtp-key=(buffer)$KEY" kind

	for kind in srtp srtcp; do
		caps+=",$kind-cipher=aes-128-icm,$kind-auth=hmac-sha1-80"
	done
	exec gst-launch-1.0 -q udpsrc port=5004 caps="$caps" ! srtpdec ! \
		rtpjitterbuffer latency=$PATIENCE_MS ! "${TO_FILE[@]}"
}

webrtc() {
	PYTHONHOME=$PWD/kit PYTHONPATH=$PWD/kit/lib GI_TYPELIB_PATH=$PWD/kit/lib/girepository-1.0 \
		exec python3 -BS webrtc.py "$1" "$SECONDS_OF_FILM" $PATIENCE_MS
}

webrtc_send() {
	webrtc send
}

webrtc_receive() {
	webrtc receive
}

ts_send() {
	ffmpeg -nostdin -v error -re -i film.mkv -c copy -f mpegts "${1:-udp://$FAR:5004}"
}

ts_receive() {
	exec ffmpeg -nostdin -v error -f data -i udp://:5004 -map 0 -c copy -flush_packets 1 -f data -
}

srt_send() {
	srt-live-transmit -q udp://127.0.0.1:5000 "srt://$FAR:5004?latency=$PATIENCE_MS" &
	sleep 1
	ts_send 'udp://127.0.0.1:5000?pkt_size=1316'
	sleep 1
	kill $!
}

srt_receive() {
	exec srt-live-transmit -q "srt://:5004?latency=$PATIENCE_MS" file://con
}

# dds PEER ARGUMENT...: best effort, as sensors' data is sent. No multicast crosses the router.
dds() {
	CYCLONEDDS_URI="<General><AllowMulticast>false</></><Discovery><ParticipantIndex>0</>
		<Ports><Base>4993</></><Peers><Peer address=\"$1:5003\"/></></>" exec ddsperf -u "${@:2}"
}

dds_send() {
	dds $FAR -D "$SECONDS_OF_FILM" -Qminmatch:1 -Qinitwait:5 pub 30Hz size 5000 >/dev/null
}

dds_receive() {
	dds $NEAR sub
}

"$1"
