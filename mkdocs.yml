site_name: cosetshape
site_description: Bit-exact model, golden vectors and co-simulated RTL for coset-shaped LDPC-coded QAM
# Pages then open from the file system too.
use_directory_urls: false

theme:
  name: material
  # The site loads nothing from the network.
  font: false
  features: [navigation.footer, navigation.sections]
extra:
  generator: false
extra_css: [site.css]

hooks: [tools/manual/source_links.py]
watch: [README.md]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2
      # The same anchors as on a git host.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /source/

nav:
  - Start:
      - index.md
      - Overview: overview.md
      - tutorial.md
      - glossary.md
  - Get golden vectors:
      - vectors.md
      - own-data.md
      - own-code.md
      - own-simulator.md
      - c-model.md
      - dumps.md
  - Verify RTL:
      - cosim.md
      - own-rtl.md
      - port-maps.md
      - own-decoder.md
      - identify.md
      - decoders.md
      - faults.md
      - soak.md
  - Choose word lengths:
      - word-lengths.md
      - error-rates.md
      - floors.md
  - Describe a link:
      - settings.md
      - mode-sets.md
      - arithmetic.md
      - channels.md
      - bit-maps.md
      - rate-matching.md
      - nr.md
      - dvb-s2.md
      - short-codes.md
      - long-codes.md
  - Shaping:
      - coset-shaping.md
      - trellis.md
      - matchers.md
      - bounds.md
  - Our cores:
      - cores.md
      - selector.md
      - receiver.md
      - mode-cores.md
  - Results:
      - which-shaper.md
      - quantization.md
      - paper.md
      - rivals.md
      - speed.md
  - Reference:
      - commands.md
      - outputs.md
      - python-api.md
      - cosetshape: api/model.md
      - cosetshape_hdl: api/hdl.md
      - cosetshape_cosim: api/cosim.md
      - architecture.md
