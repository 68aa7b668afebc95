# For switcher.yaml: puts source 2 on top, and fades it in over half a second.
atomic: true
events:
  - { action: configChannel, filterId: 1, params: { id: 2, layer: 1 } }
  - { action: configChannel, filterId: 1, params: { id: 2, opacity: 1, transition: { duration: 500 } } }
