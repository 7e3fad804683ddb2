package lab

// Switch names what forwards for the Splice routers of a lab in namespaces.
type Switch string

// The switches.
const (
	Embedded Switch = "embedded" // splicesim switch
	BMv2     Switch = "bmv2"     // simple_switch_grpc, from PATH
)

// NamespaceOptions are the choices for a lab in namespaces.
type NamespaceOptions struct {
	Options
	Switch Switch
	// The paths of two programs. Splicesim is the embedded switch and the cards.
	Spliced, Splicesim string
}
