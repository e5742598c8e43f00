# GF180MCU with five metals, 1.1 um top metal and MIM option B at 2 fF/um2.
# Devices outside deep N-well. Lengths in um, areas in um2.
# Rule names and values are those of the foundry's design manual (google/gf180mcu-pdk). Where the manual
# leaves room, a rule is read as the foundry's KLayout deck reads it.
name: gf180mcu
grid: 0.005
database_unit: 0.001

# From the bottom up, which is the order in which pictures paint them. A metal's fill counts as that metal.
layers:
  boundary: {gds: [0, 0]}
  lvpwell: {gds: [204, 0]}
  nwell: {gds: [21, 0], colour: "#efe3a8"}
  dualgate: {gds: [55, 0]}
  v5_xtor: {gds: [112, 1]}
  nat: {gds: [5, 0]}
  comp_fill: {gds: [22, 4]}
  poly2_fill: {gds: [30, 4]}
  nplus: {gds: [32, 0]}
  pplus: {gds: [31, 0]}
  comp: {gds: [22, 0], colour: "#3fa34d"}
  poly2: {gds: [30, 0], colour: "#d62828"}
  sab: {gds: [49, 0]}
  resistor: {gds: [62, 0]}
  res_mk: {gds: [110, 5]}
  contact: {gds: [33, 0], colour: "#111111"}
  metal1: {gds: [34, 0], fill: [34, 4], colour: "#3a6fd8"}
  via1: {gds: [35, 0], colour: "#111111"}
  metal2: {gds: [36, 0], fill: [36, 4], colour: "#c25bc7"}
  via2: {gds: [38, 0], colour: "#111111"}
  metal3: {gds: [42, 0], fill: [42, 4], colour: "#14a3a3"}
  via3: {gds: [40, 0], colour: "#111111"}
  metal4: {gds: [46, 0], fill: [46, 4], colour: "#aab4c0"}
  fusetop: {gds: [75, 0], colour: "#f4b860"}
  cap_mk: {gds: [117, 5]}
  mim_l_mk: {gds: [117, 10]}
  via4: {gds: [41, 0], colour: "#111111"}
  metal5: {gds: [81, 0], fill: [81, 4], colour: "#7a4419"}
  pad: {gds: [37, 0]}

# Layers of the process whose rules and devices are not in this file.
unsupported:
  dnwell: [12, 0]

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
  ncomp: comp & nplus
  pcomp: comp & pplus
  well_edge: grown(nwell, 0.429) - grown(nwell, -0.429)
  # Where a tap abuts a source, the implants meet and neither reaches past the other.
  butted_ncomp: touching(ncomp, pcomp)
  butted_pcomp: touching(pcomp, ncomp)
  lone_nplus: apart(nplus, butted_ncomp)
  lone_pplus: apart(pplus, butted_pcomp)
  butting_line: grown(ncomp, 0.001) & pcomp
  # Thick oxide: 5 V devices under V5_XTOR, and otherwise 6 V ones.
  thick_comp: overlapping(comp, dualgate)
  thick_poly: overlapping(poly2, dualgate)
  thick_well: overlapping(nwell, dualgate)
  thick_nactive: overlapping(nactive, dualgate)
  thick_pactive: overlapping(pactive, dualgate)
  ngate_5v: (ngate & dualgate & v5_xtor) - nat
  pgate_5v: pgate & dualgate & v5_xtor
  ngate_6v: (ngate & dualgate) - v5_xtor - nat
  pgate_6v: (pgate & dualgate) - v5_xtor
  ngate_native: (ngate & dualgate & nat) - v5_xtor
  ngate_3v3: ngate - dualgate - v5_xtor - nat
  pgate_3v3: pgate - dualgate - v5_xtor - nat
  blocked_poly: poly2 & sab
  resistor_poly: touching(poly2, resistor & res_mk)
  p_resistor: apart(touching(touching(poly2 & pplus, sab), res_mk), resistor)
  n_resistor: touching(touching(poly2 & nplus, sab), res_mk)
  resistor_body: blocked_poly & res_mk
  high_body: resistor_body & resistor
  p_body: (resistor_body & pplus) - resistor
  n_body: (resistor_body & nplus) - resistor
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
  nfet_03v3: {kind: mos, body: ngate_3v3, terminals: &nmos [ndiff, poly, ndiff, substrate], aliases: [nmos_3p3]}
  pfet_03v3: {kind: mos, body: pgate_3v3, terminals: &pmos [pdiff, poly, pdiff, nwell], aliases: [pmos_3p3]}
  nfet_05v0: {kind: mos, body: ngate_5v, terminals: *nmos, markers: [dualgate, v5_xtor]}
  pfet_05v0: {kind: mos, body: pgate_5v, terminals: *pmos, markers: [dualgate, v5_xtor]}
  nfet_06v0: {kind: mos, body: ngate_6v, terminals: *nmos, markers: [dualgate], aliases: [nmos_6p0]}
  pfet_06v0: {kind: mos, body: pgate_6v, terminals: *pmos, markers: [dualgate], aliases: [pmos_6p0]}
  nfet_06v0_nvt:
    kind: mos
    body: ngate_native
    terminals: *nmos
    markers: [dualgate, nat]
    aliases: [nmos_6p0_nat]
  cap_mim_2f0ff:
    kind: capacitor
    body: mim
    terminals: [fusetop, metal4]
    aliases: [mim_2p0ff, cap_mim_2f0_m4m5_noshield]
    foundry_name: cap_mim_2f0_m4m5_noshield
  # The sheet resistance is an option of the wafer. The masks are the same for all three.
  ppolyf_u_1k:
    kind: resistor
    body: high_body
    terminals: &resistor [poly, poly, substrate]
    markers: [resistor]
    aliases: [ppolyf_u_2k, ppolyf_u_3k]
  ppolyf_u: {kind: resistor, body: p_body, terminals: *resistor, markers: [pplus]}
  npolyf_u: {kind: resistor, body: n_body, terminals: *resistor, markers: [nplus]}

# What would be made on the wafer and is none of those devices.
unrecognised: >-
  (fusetop - mim) | (comp & sab) | apart(blocked_poly, res_mk) | (resistor_body - high_body - p_body - n_body)
  | (high_body & dualgate)
  | (gate - ngate_3v3 - pgate_3v3 - ngate_5v - pgate_5v - ngate_6v - pgate_6v - ngate_native)

# Junctions that no device model holds, by the conductor on their N side. Diffusion counts only where it is
# part of no transistor, as in a diode against antennas.
junctions:
  nwell: {layer: nwell, model: diode_nw2ps_03v3}
  ndiff: {layer: "apart(nactive, poly2)", model: diode_nd2ps_03v3}

# Typical values of the manual: ohms a square for each sheet, and ohms for each cut with the sheets that it
# joins. `front` is salicided poly and diffusion. FuseTop has no published value, and is taken as Metal5.
resistance:
  front: [poly, ndiff, pdiff]
  sheets: {front: 7.0, metal1: 0.09, metal2: 0.09, metal3: 0.09, metal4: 0.09, metal5: 0.04, fusetop: 0.04}
  cuts:
    contact: {ohms: 6.0, side: 0.22, joins: [front, metal1]}
    via1: {ohms: 4.5, side: 0.26, joins: [metal1, metal2]}
    via2: {ohms: 4.5, side: 0.26, joins: [metal2, metal3]}
    via3: {ohms: 4.5, side: 0.26, joins: [metal3, metal4]}
    metal_via: {ohms: 4.5, side: 0.26, joins: [metal4, metal5]}
    plate_via: {ohms: 4.5, side: 0.26, joins: [fusetop, metal5]}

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
# It runs no rule of a group that is not switched on.
deck_switches:
  {metal_level: 5LM, metal_top: 11K, mim_option: B, run_mode: flat, thr: "1", feol: "true", beol: "true",
   conn_drc: "true"}

# The least share of the cell's bounding box. As in the deck, Poly2 on the fill datatype does not count.
density:
  PL.8: {layer: poly2, share: 0.14}
  M1.4: {layer: metal1, share: 0.3}
  M2.4: {layer: metal2, share: 0.3}
  M3.4: {layer: metal3, share: 0.3}
  M4.4: {layer: metal4, share: 0.3}
  MT.3: {layer: metal5, share: 0.3}

# The wafer as it is built up. Each step joins more layers, and then holds what is etched against the oxide
# on the same net. With a thickness the side wall counts, and otherwise the area. Each um2 of diode on the net
# adds `per_diode` to the ratio.
antenna:
  diode: ncomp
  oxides: {gate: gate, thin: gate - dualgate, thick: gate & dualgate, mim: fusetop}
  steps:
    - joins: [[gate, poly2], [thin, poly2], [thick, poly2], [poly2, contact], [ncomp, contact]]
      rules:
        ANT.1: {layer: poly2, oxide: gate, thickness: 0.2, ratio: 200}
        ANT.8: {layer: contact, oxide: gate, ratio: 10}
    - joins: [[contact, metal1], [metal1, via1]]
      rules:
        ANT.16_i_ANT.2: {layer: metal1, oxide: thin, thickness: 0.54, ratio: 400, per_diode: 800}
        ANT.16_ii_ANT.2: {layer: metal1, oxide: thick, thickness: 0.54, ratio: 400, per_diode: 6000}
        ANT.16_i_ANT.9: {layer: via1, oxide: thin, ratio: 20, per_diode: 40}
        ANT.16_ii_ANT.9: {layer: via1, oxide: thick, ratio: 20, per_diode: 300}
    - joins: [[via1, metal2], [metal2, via2]]
      rules:
        ANT.16_i_ANT.3: {layer: metal2, oxide: thin, thickness: 0.54, ratio: 400, per_diode: 800}
        ANT.16_ii_ANT.3: {layer: metal2, oxide: thick, thickness: 0.54, ratio: 400, per_diode: 6000}
        ANT.16_i_ANT.10: {layer: via2, oxide: thin, ratio: 20, per_diode: 40}
        ANT.16_ii_ANT.10: {layer: via2, oxide: thick, ratio: 20, per_diode: 300}
    - joins: [[via2, metal3], [metal3, via3]]
      rules:
        ANT.16_i_ANT.4: {layer: metal3, oxide: thin, thickness: 0.54, ratio: 400, per_diode: 800}
        ANT.16_ii_ANT.4: {layer: metal3, oxide: thick, thickness: 0.54, ratio: 400, per_diode: 6000}
        ANT.16_i_ANT.11: {layer: via3, oxide: thin, ratio: 20, per_diode: 40}
        ANT.16_ii_ANT.11: {layer: via3, oxide: thick, ratio: 20, per_diode: 300}
    - joins: [[via3, metal4], [metal4, via4]]
      rules:
        ANT.16_i_ANT.5: {layer: metal4, oxide: thin, thickness: 0.54, ratio: 400, per_diode: 800}
        ANT.16_ii_ANT.5: {layer: metal4, oxide: thick, thickness: 0.54, ratio: 400, per_diode: 6000}
        ANT.16_i_ANT.12: {layer: via4, oxide: thin, ratio: 20, per_diode: 40}
        ANT.16_ii_ANT.12: {layer: via4, oxide: thick, ratio: 20, per_diode: 300}
    - joins: [[via4, metal5]]
      rules:
        ANT.16_i_ANT.6: {layer: metal5, oxide: thin, thickness: 0.54, ratio: 400, per_diode: 800}
        ANT.16_ii_ANT.6: {layer: metal5, oxide: thick, thickness: 0.54, ratio: 400, per_diode: 6000}
    - joins: [[metal5, mim]]
      rules:
        ANT.16_iii_ANT.14_MT_MIMB: {layer: metal5, oxide: mim, thickness: 1.19, ratio: 400, per_diode: 6000}

# What follows a space only tells apart the cases of one rule.
rules:
  NW.1a: {check: width, layer: nwell, value: 0.86}
  NW.2a: {check: space, layer: nwell, value: 0.6}
  NW.2b: {check: space_between_nets, layer: nwell, value: 1.4}

  DF.1a: {check: width, layer: comp, value: 0.22}
  DF.2a: {check: width_between, layer: gate, other: comp, value: 0.22}
  DF.2b: {check: forbidden, layer: "wide(comp, 100)", text: comp is over 100 um wide}
  DF.3a: {check: space, layer: comp, value: 0.28}
  DF.4c: {check: enclosure, layer: pactive, other: nwell, value: 0.43}
  DF.4d: {check: enclosure, layer: ntap, other: nwell, value: 0.12}
  DF.6: {check: extension, layer: poly2, other: comp, value: 0.24}
  DF.9: {check: area, layer: comp, value: 0.2025}
  DF.10: {check: hole, layer: comp, value: 0.26}
  DF.11: {check: width, layer: "touching(comp, butted_ncomp)", value: 0.3}
  DF.12: {check: forbidden, layer: comp - nplus - pplus, text: comp has neither implant}
  DF.13: {check: forbidden, layer: "apart(pactive, grown(ntap, 20))",
          text: PMOS is over 20 um from a well tap}
  DF.14: {check: forbidden, layer: "apart(nactive, grown(ptap, 20))",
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
  NP.3a: {check: separation, layer: lone_nplus, other: pactive, value: 0.16}
  NP.3ci: {check: separation, layer: lone_nplus, other: ptap & well_edge, value: 0.16}
  NP.3cii: {check: separation, layer: lone_nplus, other: ptap, value: 0.08}
  NP.3d: {check: forbidden, layer: ncomp & pcomp, text: comp has both implants}
  NP.4a: {check: butting_space, layer: nplus, other: pgate, but: pcomp, value: 0.32}
  NP.5a: {check: enclosure, layer: ngate, other: nplus, value: 0.23}
  NP.5b: {check: source_implant, layer: nactive, other: nplus, but: pcomp, value: 0.16}
  NP.5di: {check: tap_implant, layer: ntap & well_edge, other: nplus, but: pplus, value: 0.16}
  NP.5dii: {check: tap_implant, layer: ntap, other: nplus, but: pplus, value: 0.02}
  NP.6: {check: butted_length, layer: "touching(pcomp, nplus)", other: "touching(comp, nplus)", value: 0.22}
  NP.7: {check: separation, layer: nplus, other: blocked_poly, value: 0.18}
  NP.8a: {check: area, layer: nplus, value: 0.35}
  NP.8b: {check: hole, layer: nplus, value: 0.35}
  NP.9: {check: enclosure, layer: "overlapping(blocked_poly, nplus)", other: nplus, value: 0.18}
  NP.10: {check: extension, layer: comp & sab, other: nplus, value: 0.18}
  NP.11: {check: forbidden, layer: "(butting_line & well_edge) - nwell",
          text: the implants meet on comp within 0.43 um of a well's edge}
  NP.12: {check: gate_end_space, layer: nplus, other: pgate, but: pcomp, value: 0.32}

  PP.1: {check: width, layer: pplus, value: 0.4}
  PP.2: {check: space, layer: pplus, value: 0.4}
  PP.3a: {check: separation, layer: lone_pplus, other: nactive, value: 0.16}
  PP.3ci: {check: separation, layer: lone_pplus & nwell, other: ntap, value: 0.08}
  PP.3cii: {check: separation, layer: lone_pplus & nwell, other: ntap & well_edge, value: 0.16}
  PP.4a: {check: butting_space, layer: pplus, other: ngate, but: ncomp, value: 0.32}
  PP.5a: {check: enclosure, layer: pgate, other: pplus, value: 0.23}
  PP.5b: {check: source_implant, layer: pactive, other: pplus, but: ncomp, value: 0.16}
  PP.5di: {check: tap_implant, layer: ptap, other: pplus, but: nplus, value: 0.02}
  PP.5dii: {check: tap_implant, layer: ptap & well_edge, other: pplus, but: nplus, value: 0.16}
  PP.6: {check: butted_length, layer: "touching(ncomp, pplus)", other: "touching(comp, pplus)", value: 0.22}
  PP.7: {check: separation, layer: pplus, other: blocked_poly, value: 0.18}
  PP.8a: {check: area, layer: pplus, value: 0.35}
  PP.8b: {check: hole, layer: pplus, value: 0.35}
  PP.9: {check: enclosure, layer: "overlapping(apart(poly2, resistor) & sab, pplus)", other: pplus, value: 0.18}
  PP.10: {check: extension, layer: comp & sab, other: pplus, value: 0.18}
  PP.11: {check: forbidden, layer: "butting_line & well_edge & nwell",
          text: the implants meet on comp within 0.43 um of a well's edge}
  PP.12: {check: gate_end_space, layer: pplus, other: ngate, but: ncomp, value: 0.32}

  SB.1: {check: width, layer: sab, value: 0.42}
  SB.2: {check: space, layer: sab, value: 0.42}
  SB.3: {check: separation, layer: sab, other: "comp - overlapping(comp, sab)", value: 0.22}
  SB.4: {check: clearance, layer: sab, other: contact, value: 0.15}
  SB.5a: {check: separation, layer: sab, other: "(poly2 - comp) - overlapping(poly2 - comp, sab)", value: 0.3}
  SB.5b: {check: separation, layer: sab, other: gate, value: 0.28}
  SB.6: {check: extension, layer: "touching(comp, sab)", other: sab, value: 0.22}
  SB.7: {check: extension, layer: sab, other: "touching(comp, sab)", value: 0.22}
  SB.9: {check: extension, layer: "touching(poly2, sab)", other: sab, value: 0.22}
  SB.10: {check: extension, layer: sab, other: "touching(poly2, sab)", value: 0.22}
  SB.11: {check: overlap, layer: sab, other: "touching(comp, sab)", value: 0.22}
  SB.12: {check: overlap, layer: sab, other: "touching(poly2, sab)", value: 0.22}
  SB.13: {check: area, layer: sab, value: 2.0}
  SB.14a: {check: separation, layer: "apart(blocked_poly & nplus, blocked_poly & pplus)",
           other: blocked_poly & pplus, value: 0.56}
  SB.14b: {check: separation, layer: blocked_poly & nplus, other: pgate, value: 0.56}
  SB.15a: {check: separation, layer: blocked_poly, value: 0.18,
           other: "(nplus | pplus) - overlapping(nplus | pplus, blocked_poly)"}
  SB.15b: {check: separation, value: 0.32, other: "touching(nplus | pplus, touching(poly2, sab))",
           layer: "overlapping(poly2, touching(nplus | pplus, touching(poly2, sab))) & sab"}
  SB.16: {check: forbidden, layer: "touching(sab, gate - res_mk)", text: salicide block lies on a gate}

  CO.1: {check: size, layer: contact, value: 0.22}
  CO.2a: {check: space, layer: contact, value: 0.25}
  CO.2b: {check: space, layer: "touching(contact, wide(grown(contact, 0.14), 1.9))", value: 0.28,
          text: contacts in an array of 4x4 or more are under 0.28 um apart}
  CO.3: {check: enclosure, layer: "touching(contact, poly2)", other: poly2, value: 0.07}
  CO.4: {check: enclosure, layer: "touching(contact, comp)", other: comp, value: 0.07}
  CO.5a: {check: extension, layer: "touching(contact, butted_ncomp)", other: butted_ncomp, value: 0.1}
  CO.5b: {check: extension, layer: "touching(contact, butted_pcomp)", other: butted_pcomp, value: 0.1}
  CO.6: {check: enclosure, layer: contact, other: metal1, value: 0.005}
  CO.6a: {check: line_end, layer: contact, other: metal1, value: 0.06, below: 0.34, branch: 0.24}
  CO.6b: {check: adjacent_sides, layer: contact, other: metal1, value: 0.06, below: 0.04}
  CO.7: {check: separation, layer: contact & comp, other: gate, value: 0.15}
  CO.8: {check: separation, layer: contact & poly2, other: comp, value: 0.17}
  CO.9: {check: forbidden, layer: "touching(contact, butting_line)", text: contact lies where the implants meet}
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
  V1.3c: {check: line_end, layer: via1, other: metal1, value: 0.06, below: 0.34, branch: 0.28}
  V1.3d: {check: adjacent_sides, layer: via1, other: metal1, value: 0.06, below: 0.04}
  V1.4a: {check: enclosure, layer: via1, other: metal2, value: 0.01}
  V1.4b: {check: line_end, layer: via1, other: metal2, value: 0.06, below: 0.34, branch: 0.28}
  V1.4c: {check: adjacent_sides, layer: via1, other: metal2, value: 0.06, below: 0.04}

  V2.1: {check: size, layer: via2, value: 0.26}
  V2.2a: {check: space, layer: via2, value: 0.26}
  V2.2b: {check: space, layer: "touching(via2, wide(grown(via2, 0.18), 2.17))", value: 0.36,
          text: vias in an array of 4x4 or more are under 0.36 um apart}
  V2.3b: {check: enclosure, layer: via2, other: metal2, value: 0.01}
  V2.3c: {check: line_end, layer: via2, other: metal2, value: 0.06, below: 0.34, branch: 0.28}
  V2.3d: {check: adjacent_sides, layer: via2, other: metal2, value: 0.06, below: 0.04}
  V2.4a: {check: enclosure, layer: via2, other: metal3, value: 0.01}
  V2.4b: {check: line_end, layer: via2, other: metal3, value: 0.06, below: 0.34, branch: 0.28}
  V2.4c: {check: adjacent_sides, layer: via2, other: metal3, value: 0.06, below: 0.04}

  V3.1: {check: size, layer: via3, value: 0.26}
  V3.2a: {check: space, layer: via3, value: 0.26}
  V3.2b: {check: space, layer: "touching(via3, wide(grown(via3, 0.18), 2.17))", value: 0.36,
          text: vias in an array of 4x4 or more are under 0.36 um apart}
  V3.3b: {check: enclosure, layer: via3, other: metal3, value: 0.01}
  V3.3c: {check: line_end, layer: via3, other: metal3, value: 0.06, below: 0.34, branch: 0.28}
  V3.3d: {check: adjacent_sides, layer: via3, other: metal3, value: 0.06, below: 0.04}
  V3.4a: {check: enclosure, layer: via3, other: metal4, value: 0.01}
  V3.4b: {check: line_end, layer: via3, other: metal4, value: 0.06, below: 0.34, branch: 0.28}
  V3.4c: {check: adjacent_sides, layer: via3, other: metal4, value: 0.06, below: 0.04}

  V4.1: {check: size, layer: via4, value: 0.26}
  V4.2a: {check: space, layer: via4, value: 0.26}
  V4.2b: {check: space, layer: "touching(via4, wide(grown(via4, 0.18), 2.17))", value: 0.36,
          text: vias in an array of 4x4 or more are under 0.36 um apart}
  V4.3b: {check: enclosure, layer: via4, other: metal4, value: 0.01}
  V4.3c: {check: line_end, layer: via4, other: metal4, value: 0.06, below: 0.34, branch: 0.28}
  V4.3d: {check: adjacent_sides, layer: via4, other: metal4, value: 0.06, below: 0.04}
  V4.4a: {check: enclosure, layer: via4, other: metal5, value: 0.01}
  V4.4b: {check: line_end, layer: via4, other: metal5, value: 0.06, below: 0.34, branch: 0.28}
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
  HRES.10: {check: exact_width, layer: "touching(pplus & sab, resistor_poly)", value: 0.1}
  HRES.12a: {check: marked_length, layer: "touching(res_mk, resistor)", other: (poly2 - pplus) & sab, but: poly2}

  PRES.1: {check: width, layer: p_resistor, value: 0.8}
  PRES.2: {check: isolation, layer: p_resistor, value: 0.4}
  PRES.3: {check: clearance, layer: p_resistor, other: comp, value: 0.6}
  PRES.4: {check: separation, layer: p_resistor, other: "apart(poly2, sab)", value: 0.6}
  PRES.5: {check: enclosure, layer: p_resistor, other: pplus, value: 0.3}
  PRES.6: {check: extension, layer: p_resistor, other: sab, value: 0.28}
  PRES.7: {check: clearance, layer: contact & p_resistor, other: sab, value: 0.22}
  PRES.9a: {check: marked_length, layer: "touching(res_mk, p_resistor)", other: poly2 & pplus & sab, but: poly2}

  LRES.1: {check: width, layer: n_resistor, value: 0.8}
  LRES.2: {check: isolation, layer: n_resistor, value: 0.4}
  LRES.3: {check: clearance, layer: n_resistor, other: comp, value: 0.6}
  LRES.4: {check: separation, layer: n_resistor, other: "apart(poly2, sab)", value: 0.6}
  LRES.5: {check: enclosure, layer: n_resistor, other: nplus, value: 0.3}
  LRES.6: {check: extension, layer: n_resistor, other: sab, value: 0.28}
  LRES.7: {check: clearance, layer: contact & n_resistor, other: sab, value: 0.22}
  LRES.9a: {check: marked_length, layer: "touching(res_mk, n_resistor)", other: poly2 & nplus & sab, but: poly2}

  NW.2a_MV: {check: space, layer: thick_well, value: 0.74}
  NW.2b_MV: {check: space_between_nets, layer: nwell, other: dualgate, value: 1.7}
  DF.1a_MV: {check: width, layer: thick_comp, value: 0.3}
  DF.2a_MV: {check: width_between, layer: poly2 & thick_comp, other: comp, value: 0.3}
  DF.3a_MV: {check: space, layer: thick_comp, value: 0.36}
  DF.4c_MV: {check: enclosure, layer: pcomp & thick_well, other: nwell, value: 0.6}
  DF.4d_MV: {check: enclosure, layer: ntap & thick_comp, other: nwell, value: 0.16}
  DF.6_MV: {check: extension, layer: poly2, other: thick_comp, value: 0.4}
  DF.13_MV: {check: forbidden, layer: "apart(thick_pactive, grown(ntap, 15))",
             text: thick PMOS is over 15 um from a well tap}
  DF.14_MV: {check: forbidden, layer: "apart(thick_nactive, grown(ptap, 15))",
             text: thick NMOS is over 15 um from a substrate tap}
  DF.16_MV: {check: separation, layer: thick_nactive, other: thick_well, value: 0.6}
  DF.17_MV: {check: separation, layer: ptap & thick_comp, other: thick_well, value: 0.16}
  PL.1_MV: {check: width, layer: thick_poly, value: 0.2}
  PL.2_MV n5: {check: width_between, layer: ngate_5v, other: poly2, value: 0.6}
  PL.2_MV p5: {check: width_between, layer: pgate_5v, other: poly2, value: 0.5}
  PL.2_MV n6: {check: width_between, layer: ngate_6v, other: poly2, value: 0.7}
  PL.2_MV p6: {check: width_between, layer: pgate_6v, other: poly2, value: 0.55}
  PL.5a_MV: {check: separation, layer: thick_poly, other: comp, value: 0.3}
  PL.9: {check: forbidden, layer: "touching(thick_poly, poly2 - dualgate - v5_xtor)",
         text: poly2 joins a 3.3 V area to a thick one}
  PL.11: {check: forbidden, layer: "apart(v5_xtor, dualgate)", text: v5_xtor is not on dualgate}
  PL.12: {check: forbidden, layer: "touching(touching(comp, poly2), v5_xtor) - v5_xtor",
          text: v5_xtor covers only part of a transistor}

  DV.2: {check: space, layer: dualgate, value: 0.44}
  DV.3: {check: separation, layer: dualgate, other: comp - thick_comp, value: 0.24}
  DV.5: {check: width, layer: dualgate, value: 0.7}
  DV.6: {check: enclosure, layer: "overlapping(comp - ptap, dualgate)", other: dualgate, value: 0.24}
  DV.8: {check: enclosure, layer: thick_poly, other: dualgate, value: 0.4}
  DV.9: {check: forbidden, layer: "overlapping(overlapping(nwell, pgate & dualgate), pgate_3v3)",
         text: 3.3 V and thick PMOS share a well}

  NAT.1: {check: enclosure, layer: "touching(nactive, nat)", other: nat, value: 2.0}
  NAT.2: {check: separation, layer: nat, other: "comp - overlapping(comp, nat)", value: 0.3}
  NAT.3: {check: separation, layer: nat, other: nwell, value: 0.5}
  NAT.4: {check: width_between, layer: (ngate & nat) - dualgate, other: poly2, value: 1.8}
  NAT.5: {check: width_between, layer: ngate & nat & dualgate, other: poly2, value: 1.8}
  NAT.6: {check: one_net_under, layer: nat, other: comp, but: ndiff,
          text: transistors with no diffusion on the same net share a shape of nat}
  NAT.7: {check: space, layer: nat, value: 0.74}
  NAT.8: {check: forbidden, layer: "overlapping(nat, dualgate) - dualgate", text: dualgate covers only part of nat}
  NAT.9 space: {check: separation, layer: poly2 - nat, other: nat, value: 0.3}
  NAT.9 link: {check: links, layer: (poly2 & nat) - ncomp, other: ngate & nat, text: poly2 joins two gates under nat}
  NAT.10: {check: forbidden, layer: nwell & nat, text: nwell lies under nat}
  NAT.11: {check: forbidden, layer: "apart(ncomp & nat, poly2)", text: diffusion under nat has no gate}
  NAT.12: {check: forbidden, layer: "apart(poly2 & nat, comp) | (poly2 & nat & res_mk)",
           text: poly2 under nat is no gate}

  # Not the foundry's. Its deck does not read these two layers, but they are made all the same.
  fill: {check: forbidden, layer: "touching(comp_fill | poly2_fill, comp | poly2 | contact)",
         text: fill touches the circuit's comp or poly2}
