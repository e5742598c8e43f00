# The op-amp model against the parameters in opamp.cir, each within 1 % unless noted.
name: opamp
simulations:
  run: {bench: opamp.cir, python: "opamp.py:analyses"}
specs:
  gain:
    simulation: run
    measure: at(mag("sweep_v(out)" / (1 - "sweep_v(out)" + 0.5m * (1 + "sweep_v(out)"))), 0.1)
    min: 19.8k
    max: 20.2k
  gbw:
    simulation: run
    measure: 10k * at(mag("sweep_v(out)" / (1 - "sweep_v(out)" + 0.5m * (1 + "sweep_v(out)"))), 10k)
    min: 495k
    max: 505k
  margin:
    simulation: run
    measure: phase_margin(window("sweep_v(out)" / (1 - "sweep_v(out)"), 10k))
    min: 49.5
    max: 50.5
  slew:
    simulation: run
    measure: (at("up_v(out)", 4u) - at("up_v(out)", 3u)) / 1u
    min: 198k
    max: 202k
  slew_out_of_saturation:
    description: Wind-up would delay it
    simulation: run
    measure: (at("down_v(out)", 3u) - at("down_v(out)", 4u)) / 1u
    min: 198k
    max: 202k
  headroom_top: {simulation: run, measure: '4 - "top_v(out)"', min: 99m, max: 101m}
  headroom_bottom: {simulation: run, measure: '"bottom_v(out)"', min: 99m, max: 101m}
  rout: {simulation: run, measure: '1k * ("top_v(out)" / "loaded_v(out)" - 1)', min: 247.5, max: 252.5}
  noise: {simulation: run, measure: "at(hiss_inoise_spectrum, 1k)", min: 29.7n, max: 30.3n}
  flicker:
    description: (1 + 400 / 10) / (1 + 400 / 1000) = 29.29
    simulation: run
    measure: (at(hiss_inoise_spectrum, 10) / at(hiss_inoise_spectrum, 1k)) ** 2
    min: 29.0
    max: 29.6
  offset: {simulation: run, measure: '"rest_v(out)" - 2', min: 1.98m, max: 2.02m}
  cm_error:
    description: The finite gain takes 50 uV from it
    simulation: run
    measure: '"raised_v(out)" - "rest_v(out)" - 1 + 50u'
    min: 0.99m
    max: 1.01m
  bias_p: {simulation: run, measure: '-"rest_i(vin)"', min: 10.89n, max: 11.11n}
  bias_n: {simulation: run, measure: '"rest_i(vfeedback)"', min: 8.91n, max: 9.09n}
  cin: {simulation: run, measure: 'at(mag("sweep_i(vin)" / laplace("sweep_i(vin)")), 1k)', min: 6.93p, max: 7.07p}
  iq: {simulation: run, measure: '-"rest_i(vsupply)"', min: 148.5u, max: 151.5u}
  load_current:
    description: The supply gives the load's current too
    simulation: run
    measure: (-"loaded_i(vsupply)" - 150u) / ("loaded_v(out)" / 1k)
    min: 0.99
    max: 1.01
