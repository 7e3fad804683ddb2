# Two interfaces for a switch.
for n in 1 2; do
	ip link add veth$n up type veth peer name far$n
	ip link set far$n up
done
