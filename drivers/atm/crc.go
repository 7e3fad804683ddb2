package atm

// crcTable divides most significant bit first, which hash/crc32 cannot. A
// polynomial of fewer than 32 bits, and its remainder, are aligned to the left.
type crcTable [256]uint32

var (
	hecTable  = newCRCTable(0x07 << 24)
	aal5Table = newCRCTable(0x04C11DB7)
)

func newCRCTable(polynomial uint32) *crcTable {
	var table crcTable
	for i := range table {
		remainder := uint32(i) << 24
		for range 8 {
			remainder = remainder<<1 ^ (remainder>>31)*polynomial
		}
		table[i] = remainder
	}
	return &table
}

func (t *crcTable) update(remainder uint32, data []byte) uint32 {
	for _, b := range data {
		remainder = remainder<<8 ^ t[byte(remainder>>24)^b]
	}
	return remainder
}

// hec is the header error control of ITU-T I.432.1.
func hec(header []byte) byte {
	const coset = 0x55
	return byte(hecTable.update(0, header)>>24) ^ coset
}

// aal5CRC is the CRC-32 of ITU-T I.363.5.
func aal5CRC(data []byte) uint32 { return ^aal5Table.update(^uint32(0), data) }
