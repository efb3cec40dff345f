// One formula to a page, cut to its ink. Each reports how far it reaches below the baseline.
#import "common.typ": maths
#set page(width: auto, height: auto, margin: 0pt, fill: none)
#set text(size: 10pt, top-edge: "bounds", bottom-edge: "bounds")
#show: maths

#for source in json(bytes(sys.inputs.data)) {
  let formula = eval(source, mode: "markup")
  page(context {
    let depth = if formula.block { 0pt } else {
      measure([#box(height: 100pt)#formula]).height - 100pt
    }
    [#metadata(depth.pt())<depth>#formula]
  })
}
