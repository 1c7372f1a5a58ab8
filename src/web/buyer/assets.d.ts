/** The bundler copies such a file beside the scripts, and gives its name. */
declare module '*.wasm' {
  const name: string;
  export default name;
}
