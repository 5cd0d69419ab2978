# For a site with people only, such as a shop, a ward or an office. Furniture is then never taken for a
# vehicle, and whatever else moves is `unknown`.
/**:
  ros__parameters:
    classes: [person]
