# Copy this to /etc/splice/router.yaml. configuration.md describes every key.
# As it stands, it speaks LDP on one Linux interface and programs nothing.
interfaces:
  - {name: eth0}

# To make a router of a P4Runtime switch, add its ports above, and the switch:
#  - {name: swp1, device: sw1, port: 1, address: 192.0.2.1/24}
#devices:
#  - {name: sw1, driver: p4runtime, address: "127.0.0.1:9559"}
