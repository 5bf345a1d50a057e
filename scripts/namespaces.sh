#!/bin/sh
# Four nodes and the world, each in a network namespace with an address of its own, complete a real-time swap
# while the link between robots 0 and 1 is cut. It needs root and iproute2:
#
#     sudo scripts/namespaces.sh [DIR]
#
# A sixth namespace routes between the others, so the host's own network is not touched.
set -eu
cbf=${CBF:-$(dirname "$0")/../.venv/bin/cbf}
out=${1:-runs/namespaces}
name=cbf$$
scene="ring --set robots.start.count=4 --set robots.start.spacing=1.5 --set task.speed=0.25 --set dt=0.05"
logs=$(mktemp -d)
pids=

tidy() {
    for pid in $pids; do kill "$pid" 2>/dev/null || true; done
    for host in 0 1 2 3 9 router; do ip netns delete "$name-$host" 2>/dev/null || true; done
    rm -r "$logs"
}
trap tidy EXIT
trap 'exit 130' INT TERM

ip netns add "$name-router"
ip netns exec "$name-router" sh -c 'echo 1 > /proc/sys/net/ipv4/ip_forward'
for host in 0 1 2 3 9; do  # Host 9 is the world.
    ip netns add "$name-$host"
    ip -n "$name-router" link add "to$host" type veth peer name radio netns "$name-$host"
    ip -n "$name-router" address add "10.77.$host.1/24" dev "to$host"
    ip -n "$name-router" link set "to$host" up
    ip -n "$name-$host" address add "10.77.$host.2/24" dev radio
    ip -n "$name-$host" link set radio up
    ip -n "$name-$host" route add default via "10.77.$host.1"
done

ip netns exec "$name-9" "$cbf" fleet $scene --external --real-time --listen tcp/10.77.9.2:7447 --out "$out" &
world=$!
pids=$world
peers="--connect tcp/10.77.9.2:7447"
for robot in 0 1 2 3; do
    own=tcp/10.77.$robot.2:7447
    ip netns exec "$name-$robot" "$cbf" node $scene --robot $robot --listen "$own" $peers 2>"$logs/$robot" &
    pids="$pids $!"
    peers="$peers --connect $own"
done

until grep -qs joined "$logs/0"; do
    for pid in $pids; do kill -0 "$pid" 2>/dev/null || { cat "$logs"/* >&2; exit 1; }; done
    sleep 0.1
done
sleep 1
ip -n "$name-router" rule add from 10.77.0.2 to 10.77.1.2 blackhole
ip -n "$name-router" rule add from 10.77.1.2 to 10.77.0.2 blackhole
echo "The link between robots 0 and 1 is cut." >&2

wait $world
grep -E '"(safe|arrived|relaxed_steps|mean_complete_rounds|stopped_robot_steps)"' "$out/summary.json"
grep -q '"arrived": true' "$out/summary.json"
