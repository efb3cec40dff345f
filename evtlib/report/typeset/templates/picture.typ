// One figure on a page of its own size, to be saved as pixels.
#set page(width: auto, height: auto, margin: 0pt)
#image(json(bytes(sys.inputs.data)))
