# A daemon with api-tcp on the namespace's own loopback, and a client's certificate.
# Programs: openssl
cd /run/tmp
ip address add 192.0.2.1/32 dev lo
certify() {
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj "/CN=$1" -keyout "$1.key" -out "$1.pem" "${@:2}"
}
certify routers -addext subjectAltName=IP:192.0.2.1
certify me
cat >router.yaml <<EOF
state-dir: state
api-tcp: {address: "192.0.2.1:9560", cert: routers.pem, key: routers.key, client-ca: me.pem}
interfaces: [{name: eth0}]
EOF
spliced --config router.yaml &
await splicectl show status
