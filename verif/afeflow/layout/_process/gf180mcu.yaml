# GF180MCU with five metals, 1.1 um top metal and MIM option B at 2 fF/um2.
# 3.3 V devices outside deep N-well. Lengths in um, areas in um2.
# Rule names and values are those of the foundry's design manual (google/gf180mcu-pdk).
name: gf180mcu
grid: 0.005
database_unit: 0.001

# From the bottom up, which is the order in which pictures paint them.
layers:
  boundary: {gds: [0, 0]}
  lvpwell: {gds: [204, 0]}
  nwell: {gds: [21, 0], colour: "#efe3a8"}
  nplus: {gds: [32, 0]}
  pplus: {gds: [31, 0]}
  comp: {gds: [22, 0], colour: "#3fa34d"}
  poly2: {gds: [30, 0], colour: "#d62828"}
  sab: {gds: [49, 0]}
  resistor: {gds: [62, 0]}
  res_mk: {gds: [110, 5]}
  contact: {gds: [33, 0], colour: "#111111"}
  metal1: {gds: [34, 0], colour: "#3a6fd8"}
  via1: {gds: [35, 0], colour: "#111111"}
  metal2: {gds: [36, 0], colour: "#c25bc7"}
  via2: {gds: [38, 0], colour: "#111111"}
  metal3: {gds: [42, 0], colour: "#14a3a3"}
  via3: {gds: [40, 0], colour: "#111111"}
  metal4: {gds: [46, 0], colour: "#aab4c0"}
  fusetop: {gds: [75, 0], colour: "#f4b860"}
  cap_mk: {gds: [117, 5]}
  mim_l_mk: {gds: [117, 10]}
  via4: {gds: [41, 0], colour: "#111111"}
  metal5: {gds: [81, 0], colour: "#7a4419"}
  pad: {gds: [37, 0]}

# Layers of the process whose rules and devices are not in this file.
unsupported:
  dnwell: [12, 0]
  dualgate: [55, 0]
  comp_fill: [22, 4]
  poly2_fill: [30, 4]
  metal1_fill: [34, 4]
  metal2_fill: [36, 4]
  metal3_fill: [42, 4]
  metal4_fill: [46, 4]
  metal5_fill: [81, 4]

derived:
  nactive: (comp & nplus) - nwell
  pactive: comp & pplus & nwell
  ntap: comp & nplus & nwell
  ptap: (comp & pplus) - nwell
  gate: poly2 & comp
  ngate: poly2 & nactive
  pgate: poly2 & pactive
  ndiff: nactive - poly2
  pdiff: pactive - poly2
  well_edge: grown(nwell, 0.43) - grown(nwell, -0.43)
  # Where a tap abuts a source, the implants meet and neither reaches past the other.
  butted: grown(grown(comp & nplus, 0.005) & grown(comp & pplus, 0.005), 0.16)
  resistor_poly: touching(poly2, resistor & res_mk)
  resistor_body: poly2 & resistor & sab & res_mk
  poly: poly2 - resistor_body
  bottom_plate: touching(metal4, fusetop) & grown(fusetop, 1.06)
  mim: fusetop & metal4 & cap_mk & mim_l_mk
  # Via4 over FuseTop stops there. Joined to Metal4 as well, it would short the capacitor.
  plate_via: via4 & fusetop
  metal_via: via4 - fusetop

wiring:
  joins:
    - [contact, metal1, via1, metal2, via2, metal3, via3, metal4, metal_via, metal5]
    - [fusetop, plate_via, metal5]
    - [poly, contact]
    - [nwell, ntap, contact]
    - [ptap, contact]
    - [ndiff, contact]
    - [pdiff, contact]
    - [ndiff, ptap]
    - [pdiff, ntap]
  substrate_tap: ptap
  labels:
    poly: [30, 10]
    metal1: [34, 10]
    metal2: [36, 10]
    metal3: [42, 10]
    metal4: [46, 10]
    metal5: [81, 10]

# Aliases are the names in other releases of the models and in the foundry's LVS deck.
devices:
  nfet_03v3: {kind: mos, body: ngate, terminals: [ndiff, poly, ndiff, substrate], aliases: [nmos_3p3]}
  pfet_03v3: {kind: mos, body: pgate, terminals: [pdiff, poly, pdiff, nwell], aliases: [pmos_3p3]}
  cap_mim_2f0ff:
    kind: capacitor
    body: mim
    terminals: [fusetop, metal4]
    aliases: [mim_2p0ff, cap_mim_2f0_m4m5_noshield]
  # The sheet resistance is an option of the wafer. The masks are the same for all three.
  ppolyf_u_1k:
    kind: resistor
    body: resistor_body
    terminals: [poly, poly, substrate]
    aliases: [ppolyf_u_2k, ppolyf_u_3k]

# What would be made on the wafer and is none of those devices.
unrecognised: (fusetop - mim) | (gate - ngate - pgate) | ((poly2 & sab) - resistor_poly) | (comp & sab)

# From the Magic technology file of open_pdks, nominal corner. `down` gives [aF/um2, aF/um of edge]
# to each level below, `up` the aF/um of edge to the next level above. Side by side, two wires
# have k x length / (gap + offset) aF. Between adjacent metals the manual has 39.4 aF/um2 where
# this has 59.0, the cautious choice.
capacitance:
  permittivity: 35.4  # aF/um, oxide
  reach: 8.0
  ground: [nwell, ptap, ntap, ndiff, pdiff]
  diffusion: [ndiff, pdiff]
  device_plates: {fusetop: metal4}
  levels:
    poly:
      down: {substrate: [110.7, 50.7]}
      up: 17.9
      sidewall: {k: 11.1, offset: -0.082}
    metal1:
      down: {substrate: [29.3, 39.4], poly: [51.4, 46.7]}
      up: 32.0
      sidewall: {k: 40.5, offset: -0.053}
    metal2:
      down: {substrate: [15.0, 33.3], poly: [19.3, 36.2], metal1: [59.0, 47.6]}
      up: 36.6
      sidewall: {k: 46.7, offset: 0.289}
    metal3:
      down: {substrate: [10.1, 30.0], poly: [11.9, 31.9], metal1: [20.2, 36.6], metal2: [59.0, 49.0]}
      up: 40.0
      sidewall: {k: 70.7, offset: 0.534}
    metal4:
      down: {substrate: [7.60, 28.2], poly: [8.56, 29.4], metal1: [12.2, 32.1], metal2: [20.2, 36.6],
             metal3: [59.0, 47.9]}
      up: 35.0
      sidewall: {k: 77.4, offset: 0.611}
    metal5:
      down: {substrate: [5.80, 30.4], poly: [6.34, 31.5], metal1: [8.14, 33.3], metal2: [11.1, 36.6],
             metal3: [17.3, 41.5], metal4: [39.4, 52.7]}
      up: 0
      sidewall: {k: 114.9, offset: 0.025}

# What the foundry's KLayout deck needs to be told about this variant.
# 9K and 11K share their rules, and older decks skip the top metal when given 11K.
deck_switches: {metal_level: 5LM, metal_top: 9K, mim_option: B, run_mode: flat, thr: "1"}

rules:
  NW.1a: {check: width, layer: nwell, value: 0.86}
  NW.2a: {check: space, layer: nwell, value: 0.6}
  NW.2b: {check: space_between_nets, layer: nwell, value: 1.4}

  DF.1a: {check: width, layer: comp, value: 0.22}
  DF.2a: {check: width_between, layer: gate, other: comp, value: 0.22}
  DF.3a: {check: space, layer: comp, value: 0.28}
  DF.4c: {check: enclosure, layer: pactive, other: nwell, value: 0.43}
  DF.4d: {check: enclosure, layer: ntap, other: nwell, value: 0.12}
  DF.6: {check: extension, layer: poly2, other: comp, value: 0.24}
  DF.9: {check: area, layer: comp, value: 0.2025}
  DF.10: {check: hole, layer: comp, value: 0.26}
  DF.12: {check: forbidden, layer: comp - nplus - pplus, text: comp has neither implant}
  DF.13: {check: forbidden, layer: "pactive - touching(pactive, grown(ntap, 20))",
          text: PMOS is over 20 um from a well tap}
  DF.14: {check: forbidden, layer: "nactive - touching(nactive, grown(ptap, 20))",
          text: NMOS is over 20 um from a substrate tap}
  DF.16: {check: separation, layer: nactive, other: nwell, value: 0.43}
  DF.17: {check: separation, layer: ptap, other: nwell, value: 0.12}

  PL.1: {check: width, layer: poly2, value: 0.18}
  PL.2: {check: width_between, layer: gate, other: poly2, value: 0.28}
  PL.3a: {check: space, layer: poly2, value: 0.24}
  PL.4: {check: extension, layer: comp, other: poly2, value: 0.22}
  PL.5a: {check: separation, layer: poly2, other: comp, value: 0.1}
  PL.6: {check: corner, layer: poly2, other: comp}

  NP.1: {check: width, layer: nplus, value: 0.4}
  NP.2: {check: space, layer: nplus, value: 0.4}
  NP.3a: {check: separation, layer: nplus, other: pactive - butted, value: 0.16}
  NP.3ci: {check: separation, layer: nplus, other: (ptap & well_edge) - butted, value: 0.16}
  NP.3cii: {check: separation, layer: nplus, other: ptap - butted, value: 0.08}
  NP.5a: {check: enclosure, layer: ngate, other: nplus, value: 0.23}
  NP.5b: {check: extension, layer: nactive, other: nplus | butted, value: 0.16}
  NP.5di: {check: extension, layer: ntap & well_edge, other: nplus | butted, value: 0.16}
  NP.5dii: {check: extension, layer: ntap, other: nplus | butted, value: 0.02}
  NP.8a: {check: area, layer: nplus, value: 0.35}
  NP.8b: {check: hole, layer: nplus, value: 0.35}

  PP.1: {check: width, layer: pplus, value: 0.4}
  PP.2: {check: space, layer: pplus, value: 0.4}
  PP.3a: {check: separation, layer: pplus, other: nactive - butted, value: 0.16}
  PP.3ci: {check: separation, layer: pplus, other: ntap - butted, value: 0.08}
  PP.3cii: {check: separation, layer: pplus, other: (ntap & well_edge) - butted, value: 0.16}
  PP.5a: {check: enclosure, layer: pgate, other: pplus, value: 0.23}
  PP.5b: {check: extension, layer: pactive, other: pplus | butted, value: 0.16}
  PP.5di: {check: extension, layer: ptap, other: pplus | butted, value: 0.02}
  PP.5dii: {check: extension, layer: ptap & well_edge, other: pplus | butted, value: 0.16}
  PP.8a: {check: area, layer: pplus, value: 0.35}
  PP.8b: {check: hole, layer: pplus, value: 0.35}

  SB.1: {check: width, layer: sab, value: 0.42}
  SB.2: {check: space, layer: sab, value: 0.42}
  SB.13: {check: area, layer: sab, value: 2.0}

  CO.1: {check: size, layer: contact, value: 0.22}
  CO.2a: {check: space, layer: contact, value: 0.25}
  CO.2b: {check: space, layer: "touching(contact, wide(grown(contact, 0.14), 1.9))", value: 0.28,
          text: contacts in an array of 4x4 or more are under 0.28 um apart}
  CO.3: {check: enclosure, layer: "touching(contact, poly2)", other: poly2, value: 0.07}
  CO.4: {check: enclosure, layer: "touching(contact, comp)", other: comp, value: 0.07}
  CO.6: {check: enclosure, layer: contact, other: metal1, value: 0.005}
  CO.6a: {check: line_end, layer: contact, other: metal1, value: 0.06, below: 0.34}
  CO.6b: {check: adjacent_sides, layer: contact, other: metal1, value: 0.06, below: 0.04}
  CO.7: {check: separation, layer: contact & comp, other: gate, value: 0.15}
  CO.8: {check: separation, layer: contact & poly2, other: comp, value: 0.17}
  CO.10: {check: forbidden, layer: contact & gate, text: contact lies on a gate}
  CO.11: {check: forbidden, layer: contact - poly2 - comp, text: contact lies on field oxide}

  M1.1: {check: width, layer: metal1, value: 0.23}
  M1.2a: {check: space, layer: metal1, value: 0.23}
  M1.2b: {check: separation, layer: "wide(metal1, 10)", other: metal1, value: 0.3}
  M1.3: {check: area, layer: metal1, value: 0.1444}
  M2.1: {check: width, layer: metal2, value: 0.28}
  M2.2a: {check: space, layer: metal2, value: 0.28}
  M2.2b: {check: separation, layer: "wide(metal2, 10)", other: metal2, value: 0.3}
  M2.3: {check: area, layer: metal2, value: 0.1444}
  M3.1: {check: width, layer: metal3, value: 0.28}
  M3.2a: {check: space, layer: metal3, value: 0.28}
  M3.2b: {check: separation, layer: "wide(metal3, 10)", other: metal3, value: 0.3}
  M3.3: {check: area, layer: metal3, value: 0.1444}
  M4.1: {check: width, layer: metal4, value: 0.28}
  M4.2a: {check: space, layer: metal4, value: 0.28}
  M4.2b: {check: separation, layer: "wide(metal4, 10)", other: metal4, value: 0.3}
  M4.3: {check: area, layer: metal4, value: 0.1444}
  MT.1: {check: width, layer: metal5, value: 0.44}
  MT.2a: {check: space, layer: metal5, value: 0.46}
  MT.2b: {check: separation, layer: "wide(metal5, 10)", other: metal5, value: 0.6}
  MT.4: {check: area, layer: metal5, value: 0.5625}

  V1.1: {check: size, layer: via1, value: 0.26}
  V1.2a: {check: space, layer: via1, value: 0.26}
  V1.2b: {check: space, layer: "touching(via1, wide(grown(via1, 0.18), 2.17))", value: 0.36,
          text: vias in an array of 4x4 or more are under 0.36 um apart}
  V1.3a: {check: enclosure, layer: via1, other: metal1, value: 0}
  V1.3c: {check: line_end, layer: via1, other: metal1, value: 0.06, below: 0.34}
  V1.3d: {check: adjacent_sides, layer: via1, other: metal1, value: 0.06, below: 0.04}
  V1.4a: {check: enclosure, layer: via1, other: metal2, value: 0.01}
  V1.4b: {check: line_end, layer: via1, other: metal2, value: 0.06, below: 0.34}
  V1.4c: {check: adjacent_sides, layer: via1, other: metal2, value: 0.06, below: 0.04}

  V2.1: {check: size, layer: via2, value: 0.26}
  V2.2a: {check: space, layer: via2, value: 0.26}
  V2.2b: {check: space, layer: "touching(via2, wide(grown(via2, 0.18), 2.17))", value: 0.36,
          text: vias in an array of 4x4 or more are under 0.36 um apart}
  V2.3b: {check: enclosure, layer: via2, other: metal2, value: 0.01}
  V2.3c: {check: line_end, layer: via2, other: metal2, value: 0.06, below: 0.34}
  V2.3d: {check: adjacent_sides, layer: via2, other: metal2, value: 0.06, below: 0.04}
  V2.4a: {check: enclosure, layer: via2, other: metal3, value: 0.01}
  V2.4b: {check: line_end, layer: via2, other: metal3, value: 0.06, below: 0.34}
  V2.4c: {check: adjacent_sides, layer: via2, other: metal3, value: 0.06, below: 0.04}

  V3.1: {check: size, layer: via3, value: 0.26}
  V3.2a: {check: space, layer: via3, value: 0.26}
  V3.2b: {check: space, layer: "touching(via3, wide(grown(via3, 0.18), 2.17))", value: 0.36,
          text: vias in an array of 4x4 or more are under 0.36 um apart}
  V3.3b: {check: enclosure, layer: via3, other: metal3, value: 0.01}
  V3.3c: {check: line_end, layer: via3, other: metal3, value: 0.06, below: 0.34}
  V3.3d: {check: adjacent_sides, layer: via3, other: metal3, value: 0.06, below: 0.04}
  V3.4a: {check: enclosure, layer: via3, other: metal4, value: 0.01}
  V3.4b: {check: line_end, layer: via3, other: metal4, value: 0.06, below: 0.34}
  V3.4c: {check: adjacent_sides, layer: via3, other: metal4, value: 0.06, below: 0.04}

  V4.1: {check: size, layer: via4, value: 0.26}
  V4.2a: {check: space, layer: via4, value: 0.26}
  V4.2b: {check: space, layer: "touching(via4, wide(grown(via4, 0.18), 2.17))", value: 0.36,
          text: vias in an array of 4x4 or more are under 0.36 um apart}
  V4.3b: {check: enclosure, layer: via4, other: metal4, value: 0.01}
  V4.3c: {check: line_end, layer: via4, other: metal4, value: 0.06, below: 0.34}
  V4.3d: {check: adjacent_sides, layer: via4, other: metal4, value: 0.06, below: 0.04}
  V4.4a: {check: enclosure, layer: via4, other: metal5, value: 0.01}
  V4.4b: {check: line_end, layer: via4, other: metal5, value: 0.06, below: 0.34}
  V4.4c: {check: adjacent_sides, layer: via4, other: metal5, value: 0.06, below: 0.04}

  MIMTM.1: {check: separation, layer: bottom_plate, other: metal4, value: 1.2}
  MIMTM.2: {check: enclosure, layer: "touching(via4, bottom_plate)", other: metal4, value: 0.4}
  MIMTM.3: {check: enclosure, layer: fusetop, other: metal4, value: 0.6}
  MIMTM.4: {check: enclosure, layer: "touching(via4, fusetop)", other: fusetop, value: 0.4}
  MIMTM.5: {check: separation, layer: fusetop, other: via4 & metal4, value: 0.4}
  MIMTM.6: {check: space, layer: fusetop, value: 0.6}
  MIMTM.7: {check: enclosure, layer: fusetop, other: cap_mk, value: 0}
  MIMTM.8a: {check: area, layer: fusetop, value: 25}
  MIMTM.8b: {check: max_area, layer: fusetop, value: 10000}
  MIMTM.9: {check: space, layer: via4 & fusetop, value: 0.5}
  MIMTM.10: {check: forbidden, layer: "touching(via3, touching(metal4, fusetop))",
             text: via3 touches a bottom plate}
  MIMTM.11: {check: max_shared_area, layer: fusetop, other: metal4, value: 10000}

  HRES.1: {check: space, layer: resistor, value: 0.4}
  HRES.2: {check: width, layer: resistor_poly, value: 1.0}
  HRES.3: {check: space, layer: resistor_poly, value: 0.4}
  HRES.4: {check: enclosure, layer: resistor_poly, other: resistor, value: 0.4}
  HRES.5: {check: separation, layer: resistor, other: poly2, value: 0.3}
  HRES.6: {check: separation, layer: resistor, other: comp, value: 0.3}
  HRES.7: {check: enclosure, layer: contact & resistor_poly, other: pplus, value: 0.2}
  HRES.8: {check: separation, layer: contact & resistor_poly, other: sab, value: 0.22}
  HRES.9: {check: extension, layer: resistor_poly, other: sab, value: 0.28}
