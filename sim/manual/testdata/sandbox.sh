# Starts every script, in new mount, network and process namespaces.
set -euo pipefail
mount -t proc proc /proc
mount -t tmpfs tmpfs /run
mkdir /run/{changes,overlay,tmp,path}
# The checkout keeps its path, which is part of the build cache's keys.
mount -t overlay overlay -o "lowerdir=$CHECKOUT,upperdir=/run/changes,workdir=/run/overlay" "$CHECKOUT"
cd "$CHECKOUT"
mount --bind "$PROGRAMS" bin
ip link set lo up

# This is root already.
printf '#!/bin/sh\nexec "$@"\n' >/run/path/sudo
chmod +x /run/path/sudo
export PATH="/run/path:$CHECKOUT/bin:$PATH" TMPDIR=/run/tmp
unset "${!SPLICE_@}"

# await COMMAND... repeats a command until it succeeds. If it never does, the first and last attempts are shown.
await() {
	local deadline=$((SECONDS + 90))
	"$@" >/run/first 2>&1 && cat /run/first && return
	until "$@" >/run/last 2>&1; do
		((SECONDS < deadline)) || { tail -n 50 /run/{first,last,*.log}; return 1; }
		sleep 0.1
	done
	cat /run/last
}

# prints REGEXP LINE and shows TEXT LINE run a command line, and check its output.
prints() { eval "$2" | tee /run/output && grep -Eq -- "$1" /run/output; }
shows() { eval "$2" | tee /run/output && [[ $(</run/output) == "$1" ]]; }

# start TEXT LINE runs a command line as $server, until it has printed the text.
start() {
	: >/run/server.log
	eval "exec $2" >>/run/server.log 2>&1 &
	server=$!
	await ready_or_ended "$1"
	cat /run/server.log
	grep -Fq -- "$1" /run/server.log
}
ready_or_ended() { grep -Fq -- "$1" /run/server.log || ! kill -0 $server; }

# serves TEXT LINE also interrupts it, and expects a clean exit.
serves() {
	start "$@"
	kill -INT $server
	wait $server
}

# lab FILE ROUTER starts a lab in one process, and points splicectl at a router.
lab() {
	start 'The lab is ready' "splicesim up $1"
	SPLICE_API=$(awk -v router="$2" '$1 == router { print $4 }' /run/server.log)
	export SPLICE_API
}
