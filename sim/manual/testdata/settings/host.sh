# A host with one interface, and a configuration for it.
# Programs: sysctl
cd /run/tmp
ip link add eth0 up type veth peer name far0
ip address add 192.0.2.1/24 dev eth0
echo '{state-dir: state, interfaces: [{name: eth0}]}' >router.yaml
