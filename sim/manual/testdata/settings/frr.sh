# The checkout, on a machine with FRR and bmv2.
# Needs: frr bmv2
