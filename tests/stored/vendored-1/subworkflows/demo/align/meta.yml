name: align
