.subckt filter in out
x1 in out kit_resistor
c1 out 0 {c}
.ends
