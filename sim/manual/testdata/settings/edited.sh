# A router with one session, whose file has been edited since it started.
cat >/run/tmp/lab.yaml <<EOF
routers: [{name: r1, ldp: {neighbors: [{id: 192.0.2.2}]}}, {name: r2}]
links: [{between: [r1, r2]}]
EOF
lab /run/tmp/lab.yaml r1
file=${SPLICE_API%/*}/spliced.yaml
sed -i 's/^ldp: .*/ldp: {hello-interval: 1s, advertise: host-routes, neighbors: [{id: 192.0.2.2, password: secret}]}/' "$file"
echo '  - {name: eth1}' >>"$file"
