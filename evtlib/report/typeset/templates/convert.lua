-- Reads a JSON list of {text, format}. Writes two lines of JSON: the formulas, then the blocks of
-- each text in HTML and Typst, with "\1n\1" in place of formula n.
local List = pandoc.List
-- Our Markdown's differences from the strict one, each with what a text must hold for it to matter.
local EXTENSIONS = {
  ["-raw_html"] = "<",
  ["+tex_math_dollars"] = "%$",
  ["+pipe_tables"] = "|",
  ["+backtick_code_blocks"] = "`",
  ["+all_symbols_escapable"] = "\\",
  ["+intraword_underscores"] = "_",
  ["+strikeout"] = "~",
  ["+startnum"] = "%d%.",
  ["+lists_without_preceding_blankline"] = "\n",
  ["+space_in_atx_header"] = "#",
}
local OPTIONS = { wrap_text = "none", highlight_method = "none" }
local formulas, known = List(), {}

-- In other locales, classes such as %s and %a can match one byte of a UTF-8 character.
os.setlocale("C")

-- Starting a writer costs more than a paragraph does, so each format is written in one go.
local queued = { html = List(), typst = List() }

-- The entry will have the blocks, written in the format, under the format's name.
local function queue(entry, format, blocks)
  queued[format]:insert({ entry = entry, blocks = blocks })
  return entry
end

local function write_queued(format)
  local all = List()
  for _, item in ipairs(queued[format]) do
    all:extend(item.blocks)
    all:insert(pandoc.RawBlock(format, "\2"))
  end
  local next_part = pandoc.write(pandoc.Pandoc(all), format, OPTIONS):gmatch("\n*([^\2]*)\2")
  for _, item in ipairs(queued[format]) do
    item.entry[format] = next_part():gsub("[ \t\r\n]+$", "")
  end
  assert(not next_part(), "A text holds the control character &#2;. Remove it.")
end

local function placeholder(formula)
  local key = formula.mathtype .. formula.text
  if not known[key] then
    -- Typst sizes delimiters itself, and pandoc's attempt leaves gaps.
    local tex = formula.text:gsub("\\[bB]igg?l%f[%A]", "\\left"):gsub("\\[bB]igg?r%f[%A]", "\\right")
    tex = tex:gsub("\\[bB]igg?m?%f[%A]", ""):gsub("\\tag(%b{})", "\\qquad(\\text%1)")
    tex = tex:gsub("{\\rm%s+", "\\mathrm{")
    local alone = { pandoc.Plain(pandoc.Math(formula.mathtype, tex)) }
    formulas:insert(queue({ tex = formula.text }, "typst", alone))
    known[key] = #formulas - 1
  end
  return "\1" .. known[key] .. "\1"
end

local function with_html(entry, blocks)
  return queue(entry, "html", pandoc.Blocks(blocks):walk({
    Math = function(formula)
      local mark = placeholder(formula)
      if formula.mathtype == "DisplayMath" then mark = '<span class="display">' .. mark .. "</span>" end
      return pandoc.RawInline("html", mark)
    end,
  }))
end

-- Words become Typst strings, in which nothing is markup.
local function strings(inlines)
  local result, words = List(), List()
  local function flush()
    if #words > 0 then
      result:insert(pandoc.RawInline("typst", '#"' .. table.concat(words):gsub('[\\"]', "\\%0") .. '";'))
    end
    words = List()
  end
  for _, inline in ipairs(inlines) do
    if inline.t == "Str" then words:insert(inline.text)
    elseif inline.t == "Space" or inline.t == "SoftBreak" then words:insert(" ")
    else
      flush()
      result:insert(inline.t == "Math" and pandoc.RawInline("typst", placeholder(inline)) or inline)
    end
  end
  flush()
  return result
end

local function with_typst(entry, blocks)
  return queue(entry, "typst", pandoc.Blocks(blocks):walk({ Inlines = strings }))
end

local function rich(blocks)
  return with_typst(with_html({ text = pandoc.utils.stringify(blocks) }, blocks), blocks)
end

local function add(blocks, kind, block)
  block.kind = kind
  blocks:insert(block)
  return block
end

local function is_space(inline) return inline.t == "Space" or inline.t == "SoftBreak" end

-- Displayed formulas and images stand alone, whether or not blank lines surround them.
local function add_paragraph(blocks, inlines)
  local run = List()
  local function flush()
    while #run > 0 and is_space(run[#run]) do run:remove() end
    if #run > 0 then add(blocks, "paragraph", rich({ pandoc.Plain(run) })) end
    run = List()
  end
  for _, inline in ipairs(inlines) do
    if inline.t == "Math" and inline.mathtype == "DisplayMath" then
      flush()
      add(blocks, "formula", rich({ pandoc.Plain(inline) }))
    elseif inline.t == "Image" then
      flush()
      add(blocks, "image", { source = inline.src, text = pandoc.utils.stringify(inline.caption) })
    elseif #run > 0 or not is_space(inline) then
      run:insert(inline)
    end
  end
  flush()
end

local function add_table(blocks, element)
  local simple = pandoc.utils.to_simple_table(element)
  add(blocks, "table", {
    header = List(simple.headers):map(rich),
    rows = List(simple.rows):map(function(row) return List(row):map(rich) end),
    right = List(simple.aligns):map(function(align) return align == "AlignRight" end),
  })
end

-- A report loads nothing from elsewhere, and links only to the web.
local NO_IMAGES = { Image = function(image) return image.caption end }
local PLAIN = {
  Link = function(link)
    if link.target:match("^https?://") or link.target:match("^mailto:") then
      return pandoc.Link(link.content, link.target)
    end
    return link.content
  end,
  Div = function(div) return div.content end,
  Span = function(span) return span.content end,
}

-- Looking up an extension takes pandoc longer than reading a paragraph does.
local function markdown_for(text)
  local format = "markdown_strict"
  for extension, sign in pairs(EXTENSIONS) do
    if text:find(sign) then format = format .. extension end
  end
  return format
end

local function convert(piece)
  local blocks = List()
  local document = pandoc.read(piece.text, piece.format == "html" and "html" or markdown_for(piece.text))
  for _, element in ipairs(document.blocks:walk(PLAIN)) do
    if element.t == "Para" or element.t == "Plain" then
      add_paragraph(blocks, element.content)
    else
      element = element:walk(NO_IMAGES)
      if element.t == "Header" then
        add(blocks, "heading", rich({ pandoc.Plain(element.content) })).level = element.level
      elseif element.t == "Table" then
        add_table(blocks, element)
      elseif element.t == "CodeBlock" then
        add(blocks, "verbatim", { text = element.text })
      else
        add(blocks, "prose", rich({ element }))
      end
    end
  end
  return blocks
end

local converted = List(pandoc.json.decode(io.read("a"), false)):map(convert)
write_queued("html")
write_queued("typst")
io.write(pandoc.json.encode(formulas), "\n", pandoc.json.encode(converted))
