specs: {}
