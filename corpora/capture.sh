#!/usr/bin/env bash
# Takes the captures in this folder again: real programs talk between network namespaces, and
# tcpdump listens where the firewall would be. Nothing leaves the machine.
#
# Needs Linux, root, and Debian's iproute2, nftables, ethtool, tcpdump, curl, iputils-ping,
# netcat-openbsd, bind9-host, dnsmasq-base and python3-pyftpdlib.
set -euo pipefail
cd "$(dirname "$0")"

prefix="corpus$$"
files=$(mktemp -d)
nodes=()
processes=()
listeners=()

inside() {
    local node=$1
    shift
    ip netns exec "$prefix-$node" "$@"
}

stop() {
    if (($# > 0)); then
        kill "$@"
        wait "$@" || true
    fi 2>/dev/null
}

tear_down() {
    stop "${listeners[@]}" "${processes[@]}"
    for node in "${nodes[@]}"; do
        ip netns delete "$prefix-$node"
    done
    nodes=() processes=() listeners=()
}
trap 'tear_down; rm -rf "$files"' EXIT

add_nodes() {
    for node in "$@"; do
        ip netns add "$prefix-$node"
        nodes+=("$node")
        inside "$node" ip link set lo up
        inside "$node" sysctl -qw net.ipv6.conf.default.disable_ipv6=1
    done
}

# Without offloading, the captured packets have their real sizes and checksums.
bring_up() { # NODE INTERFACE ADDRESS...
    local node=$1 interface=$2 address
    shift 2
    inside "$node" ethtool -K "$interface" tx off tso off gso off gro off >/dev/null
    inside "$node" ip link set dev "$interface" up
    for address in "$@"; do
        inside "$node" ip address add "$address" dev "$interface"
    done
}

attach() { # NODE INTERFACE ADDRESS PEER PEER_ADDRESS...
    local node=$1 interface=$2 address=$3 peer=$4
    shift 4
    inside "$node" ip link add name "$interface" type veth peer name eth0 netns "$prefix-$peer"
    bring_up "$node" "$interface" "$address"
    bring_up "$peer" eth0 "$@"
    inside "$peer" ip route add default via "${address%/*}"
}

serve() { # NODE COMMAND...
    ip netns exec "$prefix-$1" "${@:2}" >/dev/null 2>&1 &
    processes+=($!)
}

serve_web() { # NODE PORT
    serve "$1" /usr/bin/python3 -m http.server --bind :: --directory "$files" "$2"
}

serve_dns() { # NODE ADDRESS
    serve "$1" dnsmasq --no-daemon --conf-file=/dev/null --no-resolv --no-hosts \
        --bind-interfaces --listen-address="$2" --address=/example.org/198.51.100.80
}

listen() { # NODE INTERFACE FILE
    ip netns exec "$prefix-$1" tcpdump --immediate-mode -Ui "$2" -w - >"$3" 2>/dev/null &
    listeners+=($!)
    sleep 3
}

stop_listening() {
    sleep 1
    stop "${listeners[@]}"
    listeners=()
}

get() { # NODE FROM URL [OPTION...]
    inside "$1" curl --silent --show-error --noproxy '*' --max-time 20 --interface "$2" \
        --output /dev/null "${@:3}"
}

knock() { # NODE FROM TO PORT
    inside "$1" nc -z -w 1 -s "$2" "$3" "$4" 2>/dev/null || true
}

look_up() { # NODE SERVER
    inside "$1" host -t A www.example.org "$2" >/dev/null
}

echo_request() { # NODE FROM TO [OPTION...]
    inside "$1" ping -q -c 2 -i 0.2 -I "$2" "${@:4}" "$3" >/dev/null
}

add_ipv6() { # NODE INTERFACE ADDRESS
    inside "$1" sysctl -qw "net.ipv6.conf.$2.accept_dad=0" "net.ipv6.conf.$2.disable_ipv6=0"
    inside "$1" ip address add "$3" dev "$2"
}

capture_host() {
    add_nodes host world
    attach host em0 192.0.2.10/24 world 192.0.2.1/24 198.51.100.5/32 198.51.100.77/32 \
        203.0.113.66/32
    inside host ip route add default via 192.0.2.1
    add_ipv6 host em0 2001:db8:0:2::10/64
    add_ipv6 world eth0 2001:db8:0:2::1/64
    serve_web host 80
    serve host nc -lk 22
    serve_dns world 192.0.2.1
    listen host em0 host/em0.pcap

    get world 198.51.100.77 http://192.0.2.10/page.txt
    get world 2001:db8:0:2::1 'http://[2001:db8:0:2::10]/page.txt'
    knock world 198.51.100.5 192.0.2.10 22
    echo_request world 198.51.100.77 192.0.2.10
    look_up host 192.0.2.1
    for port in 23 113 445 3389; do
        knock world 203.0.113.66 192.0.2.10 "$port"
    done
    stop_listening
}

translate_on_gateway() {
    inside gateway sysctl -qw net.ipv4.ip_forward=1
    inside gateway nft -f - <<'RULES'
table ip gateway {
    ct helper ftp { type "ftp" protocol tcp; }
    chain helpers { type filter hook prerouting priority 0; tcp dport 21 ct helper set "ftp"; }
    chain inbound {
        type nat hook prerouting priority -100; iifname "em0" tcp dport 80 dnat to 10.0.0.80:8080;
    }
    chain outbound { type nat hook postrouting priority 100; oifname "em0" masquerade; }
}
RULES
}

capture_gateway() {
    add_nodes gateway world office
    attach gateway em0 203.0.113.2/24 world 203.0.113.1/24 198.51.100.{7,21,53,80}/32
    attach gateway em1 10.0.0.1/16 office 10.0.0.20/16 10.0.1.30/16 10.0.0.80/16
    inside gateway ip route add default via 203.0.113.1
    translate_on_gateway
    serve_web world 80
    serve_web office 8080
    serve_dns world 198.51.100.53
    serve world /usr/bin/python3 -m pyftpdlib --interface 198.51.100.21 --port 21 --directory "$files"
    listen gateway em0 gateway/outside.pcap
    listen gateway em1 gateway/inside.pcap

    look_up office 198.51.100.53
    get office 10.0.0.20 http://198.51.100.80/page.txt
    get office 10.0.1.30 http://198.51.100.80/page.txt
    echo_request office 10.0.0.20 198.51.100.80
    get world 198.51.100.7 http://203.0.113.2/page.txt
    knock world 198.51.100.7 203.0.113.2 22
    stop_listening

    listen gateway em1 gateway/ftp.pcap
    local url=ftp://198.51.100.21/page.txt
    get office 10.0.0.20 "$url" --ftp-port - --disable-eprt
    get office 10.0.0.20 "$url" --ftp-port -
    get office 10.0.0.20 "$url" --disable-epsv
    get office 10.0.0.20 "$url"
    stop_listening
}

capture_dmz() {
    add_nodes firewall world staff servers
    attach firewall em0 203.0.113.2/24 world 203.0.113.1/24 198.51.100.{7,80}/32
    attach firewall em1 10.1.0.1/24 staff 10.1.0.20/24 10.1.0.99/24
    attach firewall em2 192.0.2.1/24 servers 192.0.2.80/24 192.0.2.53/24
    inside firewall ip route add default via 203.0.113.1
    inside firewall sysctl -qw net.ipv4.ip_forward=1
    serve_web world 80
    serve_web servers 80
    serve servers nc -lk 22
    serve_dns servers 192.0.2.53
    for interface in em0 em1 em2; do
        listen firewall "$interface" "dmz/$interface.pcap"
    done

    look_up world 192.0.2.53
    get world 198.51.100.7 http://192.0.2.80/page.txt
    echo_request world 198.51.100.7 192.0.2.80
    knock world 198.51.100.7 192.0.2.80 3306
    knock staff 10.1.0.20 192.0.2.80 22
    get staff 10.1.0.99 http://192.0.2.80/page.txt
    get staff 10.1.0.99 http://198.51.100.80/page.txt
    get servers 192.0.2.80 http://198.51.100.80/page.txt
    knock servers 192.0.2.80 10.1.0.99 445
    stop_listening
}

seq 1000 >"$files/page.txt"
for site in host gateway dmz; do
    "capture_$site"
    tear_down
done
