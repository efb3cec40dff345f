#json(bytes(sys.inputs.data)).join(" ")
