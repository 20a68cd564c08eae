# The keys of config.yaml, with their limits. The defaults here fill in omitted keys.
# `likelihood`, and each likelihood's own section, come from its entry.py in the library.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  nu:
    type: array
    items: &mass { type: [number, string], format: mass }
    minItems: 1
    maxItems: 200
    default: [0.5, 0.7]
  # Each model is checked by the library, which owns the list of its keys.
  models: { type: object, default: {} }
  paper:
    type: object
    additionalProperties: false
    properties:
      enabled: &enabled { type: boolean, default: true }
  renormalization_scale: { type: [number, "null"], minimum: 1.0e-6, maximum: 1.0e+6, default: null }
  confidence: { type: number, minimum: 0.01, exclusiveMaximum: 1, default: 0.95 }
  seed: { type: integer, minimum: 0, maximum: 2147483647, default: 0 }
  grids:
    type: object
    additionalProperties: false
    properties:
      bubble:
        type: object
        additionalProperties: false
        properties:
          method: { enum: [auto, radial, reduced_schwinger, sweep], default: auto }
          points: &points { type: integer, minimum: 3, maximum: 1201, default: 121 }
          rtol: &rtol { type: [number, "null"], minimum: 1.0e-10, maximum: 0.5, default: null }
          template_rtol: &template_rtol
            { type: [number, "null"], minimum: 1.0e-7, maximum: 0.5, default: null }
          shards: { type: integer, minimum: 1, maximum: 1000, default: 1 }
      triangle:
        type: object
        additionalProperties: false
        properties:
          method: { enum: [radial, reduced_schwinger, sweep], default: radial }
          points: *points
          rtol: *rtol
          template_rtol: *template_rtol
          shards: { type: integer, minimum: 1, maximum: 1000, default: 4 }
  validation:
    type: object
    additionalProperties: false
    properties:
      quick: { type: boolean, default: false }
      skip:
        type: array
        items: { enum: [propagator, toy, tree, four_point, tropical, bubble, triangle, engine] }
        default: []
  scan:
    type: object
    additionalProperties: false
    properties:
      enabled: *enabled
      nu: &masses { type: [array, "null"], items: *mass, minItems: 1, maxItems: 1000, default: null }
      method: { enum: [radial, sweep], default: radial }
      rtol: { type: number, minimum: 1.0e-6, maximum: 0.1, default: 1.0e-4 }
      shards: { type: integer, minimum: 1, maximum: 1000, default: 2 }
  power_spectrum:
    type: object
    additionalProperties: false
    properties:
      enabled: *enabled
      nu: *masses
  signal:
    type: object
    additionalProperties: false
    properties:
      enabled: *enabled
      nu:
        type: [array, "null"]
        items: { type: number, format: mass, minimum: 0.001, maximum: 8 }
        minItems: 1
        maxItems: 1000
        default: null
      frequency_nu:
        type: array
        items: { type: number, format: mass, minimum: 0.1, maximum: 3 }
        minItems: 1
        maxItems: 12
        default: [0.5, 1.0, 2.0]
  plots:
    type: object
    additionalProperties: false
    properties:
      formats: { type: array, items: { enum: [pdf, png, svg] }, minItems: 1, default: [pdf, png] }
      dpi: { type: integer, minimum: 30, maximum: 1200, default: 200 }
      style: { type: [string, "null"], default: null }
